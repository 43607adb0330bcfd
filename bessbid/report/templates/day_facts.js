// One day in words and tables. Strings become text nodes, so that nothing a user wrote is read as markup.

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), className ? { className } : {});
  made.append(...children.filter(Boolean));
  return made;
}

// The first `textColumns` are aligned left, and the figures after them right.
function table(headers, rows, textColumns, marked = -1) {
  const cells = (tag, row) => row.map((cell, n) => element(tag, n < textColumns ? "" : "number", cell));
  const body = rows.map((row, n) => element("tr", n === marked ? "taken" : "", ...cells("td", row)));
  return element("div", "scroll", element("table", "", element("tr", "", ...cells("th", headers)), ...body));
}

function folded(name, summary, content) {
  const made = element("details", "", element("summary", "", summary), content);
  made.dataset.name = name;
  return made;
}

function legTable(day, legs, priceHeader) {
  const rows = joined(legs).map(([start, end, mw, price]) => (
    [clockSpan(day, start, end), mw > 0 ? "sell" : "buy", megawatts(mw), amount(price, 2)]));
  return table(["When", "Side", "MW", priceHeader], rows, 2);
}

function energies(legs) {
  const mwh = (sign) => legs.reduce((total, [start, end, mw]) => total + (Math.max(sign * mw, 0) * (end - start)) / 4, 0);
  const sides = [["buy", mwh(-1)], ["sell", mwh(1)]].filter(([, total]) => total);
  return sides.map(([side, total]) => `${side} ${amount(total, 1)} MWh`).join(", ");
}

function groupFacts(day, group) {
  const blocks = group.blocks.map((block) => blockLegs(group, block));
  const rows = blocks.map((legs, n) => [
    String(n + 1),
    clockSpan(day, legs[0][0], legs.at(-1)[1]),
    `${amount(group.blocks[n][1] / 10, 1)}%`,
    legs.map(([start, end, mw], place) => {
      const count = ((end - start) * 15) / group.minutes;
      return `${place && legs[place - 1][1] < start ? "gap, " : ""}${megawatts(mw)}${count > 1 ? ` ×${count}` : ""}`;
    }).join(", "),
  ]);
  const limit = element("p", "small quiet", `Each block has a limit of ${amount(group.limit_eur_mwh, 2)} EUR/MWh.`);
  const list = table(["Block", "When", "Chance", "MW"], rows, 4, group.taken - 1);
  const summary = `Group ${group.number}, ${energies(blocks[0])} in one of ${blocks.length}: ${group.result}`;
  return folded(`group ${group.number}`, summary, element("div", "", limit, list));
}

function orderFacts(day) {
  const limits = (bids) => legTable(day, bids, "Limit, EUR/MWh");
  const pairs = day.pairs.map(({ number, result }) => {
    const bids = day.bids.filter((bid) => (bid[4] ?? 1) === number);
    return folded(`pair ${number}`, `Pair ${number}, ${energies(bids)}: ${result}`, limits(bids));
  });
  const hasFixed = day.bids.length > 0 && !pairs.length;
  return [
    ...(hasFixed ? [folded("fixed", `Fixed orders: ${energies(day.bids)}`, limits(day.bids))] : pairs),
    ...day.groups.map((group) => groupFacts(day, group)),
  ];
}

function fillFacts(day) {
  if (!day.fills) return [];
  if (!day.fills.length) return [element("p", "", "It is confirmed that nothing was filled.")];
  return [folded("fills", `Filled: ${energies(day.fills)}`, legTable(day, day.fills, "Price, EUR/MWh"))];
}

function dayFacts(day) {
  const titled = (title, parts) => (parts.length ? [element("h4", "", title), ...parts] : []);
  const figure = ([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value));
  const hours = day.clock.length === 24 ? [] : [`The clocks change, so the day has ${day.clock.length} hours.`];
  return [
    ...day.warnings.map((text) => element("p", "warning", text)),
    element("dl", "", ...day.figures.map(figure)),
    ...[...day.notes, ...hours].map((text, n) => element("p", n > 1 ? "quiet" : "", text)),
    ...titled("Orders", orderFacts(day)),
    ...titled("What each channel holds", day.channels.map(({ name, holds, trouble }) => (
      element("p", trouble ? "trouble" : "", `${name}: ${holds}`)))),
    ...titled("Fills", fillFacts(day)),
    ...titled("The day's alerts, for all batteries", day.alerts.map(([kind, message]) => (
      element("p", "", element("code", "", kind), `: ${message}`)))),
  ];
}
