"""The list of commands in `bessbid --help`."""

import click

SECTIONS = {
    "Start": {
        "demo": "Show the product on a synthetic market, or on your files.",
        "init": "Create or upgrade the store.",
        "doctor": "Say whether the next day can be bid, and what to mend.",
        "up": "Run PostgreSQL, the scheduler and the Airflow UI.",
    },
    "Market data": {
        "import": "Read market data from files.",
        "ingest": "Fetch market data from the services.",
        "export": "Print a series as CSV.",
        "set-aside": "List the days of data that were not trusted.",
        "accept": "Take such a day as real.",
    },
    "What a battery would earn": {
        "backtest": "Simulate a range of days.",
        "size": "Compare batteries of several sizes.",
        "study": "Repeat the paper's study.",
    },
    "The battery today": {
        "soc": "Record its state of charge.",
        "limits": "Enter and show its limits and reserve awards.",
        "pause": "Stop it from bidding.",
        "resume": "Let it bid again.",
    },
    "Trade": {
        "bid": "Decide one day, and send the bids.",
        "orders": "Show what each channel holds.",
        "withdraw": "Take a battery's bids back.",
        "collect": "Fetch the auction's results, and publish the plans.",
        "fills": "Read the exchange's confirmations from a file.",
        "settle": "Book every decision whose prices are in.",
    },
    "Results": {
        "report": "Write the HTML report.",
        "ledger": "Print each day's profit.",
        "explain": "Show what drove a decision.",
        "reproduce": "Make a decision again, and compare.",
        "sql": "Query the store.",
    },
    "Upkeep": {
        "status": "Report the running service's health.",
        "clean": "Delete old logs, runs and ensembles.",
    },
}


class Sectioned(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for title, summaries in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in summaries.items()])
