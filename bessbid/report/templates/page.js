// Each ledger's charts and its day picker. Those further down are drawn when they come near.

const PLOT_OPTIONS = { responsive: true, displayModeBar: false };
const BOOKS_DRAWN_AT_ONCE = 2;
const NARROW_PX = 560;

function drawChart(chart) {
  const figure = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, figure.data, figure.layout, PLOT_OPTIONS);
}

function showDay(book, date, day) {
  const [chart, facts, input] = [".day-chart", ".facts", "input"].map((name) => book.querySelector(name));
  const figure = dayFigure(day, chart.clientWidth < NARROW_PX);
  Plotly.newPlot(chart, figure.data, figure.layout, PLOT_OPTIONS); // `react` would lay new panels over the hover bars
  book.querySelector(".key").replaceChildren(...keyOf(figure).map(([name, mark]) => {
    const entry = element("span", "", name);
    entry.style.setProperty("--mark", mark);
    return entry;
  }));
  const unfolded = [...facts.querySelectorAll("details[open]")].map((each) => each.dataset.name);
  facts.replaceChildren(...dayFacts(day));
  for (const each of facts.querySelectorAll("details")) each.open = unfolded.includes(each.dataset.name);
  book.querySelector("h3").textContent = `Delivery day ${date}: ${day.outcome}`;
  for (const part of book.querySelectorAll(".last-day")) {
    const returns = part.hidden && date === input.max;
    part.hidden = date !== input.max;
    if (returns) part.querySelectorAll(".js-plotly-plot").forEach((each) => Plotly.Plots.resize(each));
  }
}

// Returns the function that picks a date. A date outside the ledger gives the nearest in it.
function startPicker(book) {
  const days = JSON.parse(book.querySelector(".days").textContent);
  const [input, buttons] = [book.querySelector("input"), book.querySelectorAll("button")];
  let picked = input.max;
  const mark = () => {
    if (input.value !== picked) input.value = picked;
    [buttons[0].disabled, buttons[1].disabled] = [picked === input.min, picked === input.max];
  };
  const pick = async (wanted) => {
    const date = (picked = [input.min, wanted, input.max].sort()[1]);
    mark();
    const day = await loadDay(days, date);
    if (date === picked) showDay(book, date, day);
  };
  // A date that is still being typed is out of range for a while, and must be left alone.
  input.addEventListener("change", () => input.validity.valid && pick(input.value));
  input.addEventListener("blur", () => input.value === picked || pick(input.value || picked));
  for (const button of buttons) button.addEventListener("click", () => pick(shifted(picked, Number(button.dataset.step))));
  mark();
  if (days.last) showDay(book, picked, decoded(days.last, days.units));
  return pick;
}

function drawBook(book) {
  const pick = startPicker(book);
  for (const chart of book.querySelectorAll(".chart")) {
    const fold = chart.closest("details");
    if (fold) fold.addEventListener("toggle", () => drawChart(chart), { once: true });
    else drawChart(chart);
  }
  for (const chart of book.querySelectorAll(".picks")) {
    chart.on("plotly_click", ({ points }) => {
      pick(String(points[0].x).slice(0, 10));
      book.querySelector(".day").scrollIntoView();
    });
  }
}

const books = [...document.querySelectorAll(".book")];
const undrawn = new Set(books);
const drawOnce = (book) => undrawn.delete(book) && drawBook(book);
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => drawOnce(entry.target)),
  { rootMargin: "400px" },
);
books.slice(0, BOOKS_DRAWN_AT_ONCE).forEach(drawOnce);
books.forEach((book) => watcher.observe(book));
window.addEventListener("beforeprint", () => books.forEach(drawOnce));
