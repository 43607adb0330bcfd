// A ledger's days, unpacked when they are asked for. Times are quarter hours since midnight, and a sale is positive.
"use strict";

const DAY_MS = 86400000;
const STEP_MW = 0.1;
const unpacked = new Map();

function unpack(number) {
  if (!unpacked.has(number)) {
    const bytes = Uint8Array.from(atob(document.getElementById(`pack-${number}`).textContent), (c) => c.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    unpacked.set(number, new Response(stream).json());
  }
  return unpacked.get(number);
}

async function loadDay(days, date) {
  const parts = await Promise.all(days.months[date.slice(0, 7)].map(unpack));
  return decoded(Object.assign({}, ...parts.map((part) => part[date])), days.units);
}

function decoded(day, units) {
  const series = (steps, unit) => {
    let total = 0;
    return steps?.map((step) => (step === null ? null : (total += step) / units[unit]));
  };
  const [median, below, above] = (day.forecast ?? []).map((each) => series(each, "forecast"));
  const around = (offsets) => offsets.map((offset, n) => median[n] + offset);
  return {
    ...{ figures: [], notes: [], warnings: [], bids: [], groups: [], pairs: [] },
    ...day,
    quarters: 4 * day.clock.length,
    prices: series(day.prices, "price"),
    forecast: median && { median, lower: around(below), upper: around(above) },
    mw: series(day.mw, "mw"),
    bid_mw: series(day.bid_mw, "mw"),
    soc: series(day.soc, "soc"),
    plan: day.plan && { mw: series(day.plan.mw, "mw"), soc: series(day.plan.soc, "soc") },
  };
}

function shifted(date, days) {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

function clockTime(day, quarter) {
  const place = Math.floor(quarter / 4);
  const hour = day.clock[place] ?? 24;
  const time = [hour, (quarter % 4) * 15].map((part) => String(part).padStart(2, "0")).join(":");
  if (day.clock[place - 1] === hour) return `${time} CET`;
  return day.clock[place + 1] === hour ? `${time} CEST` : time;
}

function clockSpan(day, start, end) {
  return `${clockTime(day, start)}–${clockTime(day, end)}`;
}

const formats = [0, 1, 2, 3].map((digits) =>
  new Intl.NumberFormat("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

function amount(value, digits) {
  return formats[digits].format(value);
}

function megawatts(mw) {
  return amount(Math.abs(mw), Math.round(mw * 1000) % 100 ? 3 : 1);
}

// Legs are [start, end, MW, ...]. Neighbours that differ only in time become one.
function joined(legs) {
  const runs = [];
  for (const leg of legs) {
    const last = runs.at(-1);
    if (last?.[1] === leg[0] && last.every((value, n) => n < 2 || value === leg[n])) last[1] = leg[1];
    else runs.push([...leg]);
  }
  return runs;
}

function blockLegs(group, [start, , steps]) {
  const [length, sign] = [group.minutes / 15, group.side === "sell" ? 1 : -1];
  const legs = steps.map((count, n) => [start + n * length, start + (n + 1) * length, sign * count * STEP_MW]);
  return joined(legs.filter((leg) => leg[2]));
}
