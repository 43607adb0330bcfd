// One day as a Plotly figure: prices, and under them the offers, MW and charge. No user's text goes into it.

const COLOURS = { ink: "#1d2733", blue: "#0072b2", band: "#d3e6f2", buy: "#009e73", sell: "#d55e00", plan: "#7b3294",
  offered: "#b4bdc6", grid: "#e8ecf0", axis: "#b8c0c8" };
const PANEL_GAP = 0.035;
const TAKEN = { fills: "Filled", settlement: "Assumed taken" };

function stepLine(day, name, yaxis, values, line, more = {}) {
  const x = [...values.keys()].flatMap((n) => [n, n + 1]).map((edge) => (edge * day.quarters) / values.length);
  return { name, yaxis, x, y: values.flatMap((value) => [value, value]), mode: "lines", line, ...more };
}

function chargeLine(day, name, soc, line, more = {}) {
  const x = soc.map((_, n) => (n * day.quarters) / (soc.length - 1));
  return { name, yaxis: "y4", x, y: soc, mode: "lines", line, ...more };
}

function priceTraces(day) {
  const { forecast } = day;
  const band = { fill: "tonexty", fillcolor: COLOURS.band, meta: `10px solid ${COLOURS.band}` };
  return [
    forecast && stepLine(day, "95% interval, low", "y", forecast.lower, { width: 0 }),
    forecast && stepLine(day, "95% interval", "y", forecast.upper, { width: 0 }, band),
    forecast && stepLine(day, "Forecast median", "y", forecast.median, { color: COLOURS.blue, width: 1.2 }),
    day.prices.some((price) => price !== null) && stepLine(day, "Auction", "y", day.prices, { color: COLOURS.ink, width: 1.8 }),
  ];
}

// A row for each block's or pair's number. Groups share the rows, since each has a window of time to itself.
function offers(day) {
  const blocks = day.groups.flatMap((group) =>
    group.blocks.map((block, n) => (
      { row: n + 1, legs: blockLegs(group, block), taken: group.taken === n + 1, best: group.best === n + 1 })));
  const pairs = day.pairs.map(({ number, taken }) => (
    { row: number, legs: joined(day.bids.filter((bid) => (bid[4] ?? 1) === number)), taken }));
  return [...blocks, ...pairs];
}

function offerTraces(day, offered) {
  const mostMw = Math.max(...offered.flatMap((offer) => offer.legs.map((leg) => Math.abs(leg[2]))));
  const bars = (name, chosen, colour) => {
    const legs = offered.filter(chosen).flatMap((offer) => offer.legs.map((leg) => [...leg.slice(0, 3), offer.row]));
    return legs.length > 0 && {
      name, type: "bar", orientation: "h", yaxis: "y2", marker: { color: colour }, meta: `7px solid ${colour}`,
      base: legs.map(([start]) => start),
      x: legs.map(([start, end]) => end - start),
      y: legs.map((leg) => leg[3]),
      width: legs.map((leg) => 0.15 + (0.65 * Math.abs(leg[2])) / mostMw),
    };
  };
  return [
    bars(day.basis === "undelivered" ? "Not delivered" : "Offered", (offer) => !offer.taken && !offer.best, COLOURS.offered),
    bars("Best, not filled", (offer) => offer.best && !offer.taken, "#e69f00"),
    bars(TAKEN[day.basis], (offer) => offer.taken, COLOURS.ink),
  ];
}

function bidName(day) {
  return day.basis === "undelivered" ? "As bid, not delivered" : "If filled as assumed";
}

function batteryTraces(day) {
  const isKnown = day.basis !== "unknown";
  const side = (name, colour, cut) => day.mw?.some((mw) => cut(mw, 0)) && stepLine(
    day, isKnown ? name : `${name}, expected`, "y3", day.mw.map((mw) => cut(mw, 0)), { width: 0 },
    { fill: "tozeroy", fillcolor: colour + (isKnown ? "" : "77"), meta: `10px solid ${colour}${isKnown ? "" : "77"}` });
  const plan = { color: COLOURS.plan, width: 1.5, dash: "dash" };
  const charge = { color: COLOURS.blue, width: 2, dash: isKnown ? "solid" : "dot" };
  return [
    day.mw?.every((mw) => !mw) && stepLine(day, "Idle", "y3", day.mw, { color: COLOURS.axis, width: 1 }, { meta: "" }),
    side("Sell", COLOURS.sell, Math.max),
    side("Buy", COLOURS.buy, Math.min),
    day.bid_mw && stepLine(day, bidName(day), "y3", day.bid_mw, { color: COLOURS.ink, width: 1, dash: "dot" }),
    day.plan && stepLine(day, "Dispatch plan", "y3", day.plan.mw, plan),
    day.soc && chargeLine(day, "Charge", day.soc, charge, { fill: "tozeroy", fillcolor: `${COLOURS.blue}1a`, meta: "" }),
    day.plan && chargeLine(day, "Planned charge", day.plan.soc, plan, { meta: "" }),
  ];
}

// Unseen bars over all the panels, so that one label tells all of an interval.
function hoverTrace(day) {
  const count = Math.max(day.prices.length, day.mw?.length ?? 0, day.plan?.mw.length ?? 0);
  const length = day.quarters / count;
  const label = (n) => {
    const at = (values) => values?.[Math.floor((n * values.length) / count)] ?? null;
    const power = (mw) => (mw ? `${mw > 0 ? "sell" : "buy"} ${megawatts(mw)} MW` : "idle");
    const charge = (soc) => (soc?.length === count + 1 ? `, ending at ${amount(Math.round(1000 * soc[n + 1]) / 10 + 0, 1)}%` : "");
    const [median, lower, upper] = Object.values(day.forecast ?? {}).map((values) => amount(at(values), 1));
    return [
      clockSpan(day, n * length, (n + 1) * length),
      at(day.prices) !== null && `Auction: ${amount(at(day.prices), 2)} EUR/MWh`,
      median && `Forecast: ${median} (${lower} to ${upper})`,
      day.mw && `Battery: ${power(at(day.mw))}${charge(day.soc)}`,
      day.bid_mw && `${bidName(day)}: ${power(at(day.bid_mw))}`,
      day.plan && `Plan: ${power(at(day.plan.mw))}${charge(day.plan.soc)}`,
    ].filter(Boolean).join("<br>");
  };
  const places = [...Array(count).keys()];
  return { name: "Intervals", type: "bar", yaxis: "y5", x: places.map((n) => (n + 0.5) * length), y: places.map(() => 0.2),
    base: 0, width: length, marker: { opacity: 0 }, hoverinfo: "text", hovertext: places.map(label) };
}

function gridLine(x) {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: COLOURS.grid, width: 1 } };
}

function groupWindow(group) {
  const edges = group.blocks.flatMap((block) => blockLegs(group, block)).flatMap((leg) => leg.slice(0, 2));
  const colour = COLOURS[group.side];
  return { type: "rect", x0: Math.min(...edges), x1: Math.max(...edges), yref: "y2 domain", y0: 0, y1: 1, layer: "below",
    fillcolor: `${colour}14`, line: { color: "white", width: 2 },
    label: { text: `${group.number}: ${group.side}`, textposition: "top center", padding: 2, font: { size: 11, color: colour } } };
}

function panels(day, rows) {
  const mostMw = Math.max(0, ...[day.mw, day.bid_mw, day.plan?.mw].flatMap((each) => each ?? []).map(Math.abs)) || 1;
  const [lowest, highest] = [Math.min, Math.max].map((most) => most(0, 1, ...(day.soc ?? [])));
  const labelRows = day.groups.length ? Math.max(1, rows / 7) : 0;
  const tickvals = Array.from({ length: rows }, (_, n) => n + 1).filter((_, n) => n % Math.ceil(rows / 8) === 0);
  const offerAxis = { range: [rows + 0.7, 0.3 - labelRows], tickvals, showgrid: false, zeroline: false };
  const shown = [
    ["yaxis", 5, "EUR/MWh", {}],
    rows && ["yaxis2", Math.min(0.8 + (rows + labelRows) * 0.2, 3.8), day.groups.length ? "Block" : "Pair", offerAxis],
    day.mw && ["yaxis3", 2.4, "MW", { range: [-1.1 * mostMw, 1.1 * mostMw] }],
    (day.soc || day.plan) && ["yaxis4", 2, "Charge",
      { range: [lowest - 0.05, highest + 0.05], tickformat: ".0%", dtick: Math.round(highest - lowest) / 2 }],
  ].filter(Boolean);
  const share = (1 - PANEL_GAP * (shown.length - 1)) / shown.reduce((total, [, weight]) => total + weight, 0);
  let top = 1;
  return Object.fromEntries(shown.map(([name, weight, text, own]) => {
    const domain = [Math.max(top - weight * share, 0), top];
    top = domain[0] - PANEL_GAP;
    return [name, { domain, title: { text, standoff: 2 }, fixedrange: true, gridcolor: COLOURS.grid, zerolinecolor: COLOURS.axis, ...own }];
  }));
}

function dayFigure(day, isNarrow) {
  const offered = offers(day);
  const traces = [...priceTraces(day), ...offerTraces(day, offered), ...batteryTraces(day)].filter(Boolean);
  const hours = [...day.clock, 24];
  const ticks = [...hours.keys()].filter((n) => hours[n] % (isNarrow ? 6 : 3) === 0);
  return {
    data: [...traces.map((trace) => ({ ...trace, hoverinfo: "skip" })), hoverTrace(day)],
    layout: {
      margin: { l: 54, r: 18, t: 6, b: 24 },
      font: { family: "system-ui, sans-serif", color: COLOURS.ink, size: isNarrow ? 11 : 12 },
      plot_bgcolor: "rgba(0,0,0,0)",
      showlegend: false,
      barmode: "overlay",
      hovermode: "closest",
      hoverlabel: { bgcolor: "white", bordercolor: COLOURS.axis, font: { color: COLOURS.ink }, align: "left" },
      xaxis: { range: [0, day.quarters], fixedrange: true, anchor: "y5", showgrid: false, zeroline: false,
        tickvals: ticks.map((n) => 4 * n), ticktext: ticks.map((n) => clockTime(day, 4 * n)), tickangle: 0 },
      shapes: [...ticks.map((n) => gridLine(4 * n)), ...day.groups.map(groupWindow)],
      ...panels(day, Math.max(0, ...offered.map((offer) => offer.row))),
      yaxis5: { domain: [0, 1], range: [0, 0.2], visible: false, fixedrange: true },
    },
  };
}

// The legend stands outside the figure, where it can wrap. A trace's `meta` is its mark there, as a CSS border.
function keyOf(figure) {
  const lineMark = (line) => line?.width && `2px ${{ dot: "dotted", dash: "dashed" }[line.dash] ?? "solid"} ${line.color}`;
  return figure.data.map((trace) => [trace.name, trace.meta ?? lineMark(trace.line)]).filter(([, mark]) => mark);
}
