// The brief's form, which looks up what Python worked out. Where the stock is seen exactly, that is the value of each
// escapement, and the form finds the highest. Where it is estimated, it is next year's quota by catch and survey.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("policy").textContent);
  const form = document.getElementById("calculator");
  const stockField = document.getElementById("stock");
  const weightFields = [...form.querySelectorAll('[id^="weight-"]')];

  const sum = values => values.reduce((total, value) => total + value, 0);
  const clip = (value, low, high) => Math.min(Math.max(value, low), high);

  const bytesOf = text => Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  const decoded = (text, size = 4) => new (size === 8 ? Float64Array : Float32Array)(bytesOf(text).buffer);

  for (const policy of data.policies ?? []) {
    policy.objective = decoded(policy.objective, policy.bytes);
    policy.beliefs = new Map(policy.codes.map((code, belief) => [code, belief]));
  }
  const tables = Object.fromEntries(Object.entries(data.tables ?? {}).map(([name, text]) => [name, decoded(text)]));
  const rough = bytesOf(data.rough ?? "");

  // The interval of `value` among the rising `points`, and how far along it that lies.
  function bracket(points, value) {
    let low = 0;
    while (low < points.length - 2 && points[low + 1] <= value) low += 1;
    return [low, Math.min((value - points[low]) / (points[low + 1] - points[low]), 1)];
  }

  // The grid's beliefs around `weights`, each with its share.
  function corners(policy, weights) {
    if (weights.length === 1) return [[0, 1]];
    const odds = weights.map(weight => weight / Math.max(...weights));
    const places = odds.map(own => bracket(policy.levels, own));
    const rungs = places.map(([rung]) => rung);
    const order = places.map(([, rise], model) => [rise, model]).sort((a, b) => b[0] - a[0] || odds[b[1]] - odds[a[1]]);
    return order.map(([rise, model], corner) => {
      rungs[model] += 1;
      const code = sum(rungs.map((rung, place) => rung * policy.levels.length ** place));
      const blend = rise - (corner + 1 < order.length ? order[corner + 1][0] : 0);
      return [policy.beliefs.get(code), blend * sum(rungs.map(rung => policy.levels[rung])) / sum(odds)];
    });
  }

  function curveAt(policy, stock, weights) {
    const points = policy.stocks.length, size = policy.codes.length * points, curve = new Float64Array(points);
    const [below, along] = policy.objective.length > size ? bracket(policy.stocks, stock) : [0, 0];
    for (const [inside, side] of along ? [[below, 1 - along], [below + 1, along]] : [[below, 1]]) {
      for (const [belief, share] of corners(policy, weights)) {
        const start = inside * size + belief * points;
        for (let point = 0; point < points; point++) curve[point] += side * share * policy.objective[start + point];
      }
    }
    return curve;
  }

  // Each peak of `curve` as its escapement and height, refined by a parabola.
  function* peaks({ stocks, floor }, curve) {
    const last = stocks.length - 1;
    for (let point = floor; point < last; point++) {
      if (!(curve[point] >= curve[point + 1] && (point === floor || curve[point] > curve[point - 1]))) continue;
      const middle = Math.max(point, floor + 1);
      const before = stocks[middle] - stocks[middle - 1], after = stocks[middle + 1] - stocks[middle];
      const rising = (curve[middle] - curve[middle - 1]) / before;
      const bend = ((curve[middle + 1] - curve[middle]) / after - rising) / (before + after);
      if (middle > 1 && middle < last && bend < 0) {
        const slope = rising + bend * before, step = Math.max(-slope / (2 * bend), stocks[floor] - stocks[middle]);
        yield [Math.max(stocks[middle] + step, stocks[floor]), curve[middle] + step * (slope + bend * step)];
      } else {
        yield [stocks[point], curve[point]];
      }
    }
    yield [stocks[last], curve[last]];
  }

  function quota(policy, stock, weights) {
    const { stocks, floor } = policy, curve = curveAt(policy, stock, weights);
    let best = stocks[floor], height = curve[floor];
    for (const [peak, value] of peaks(policy, curve)) {
      if (peak > stock) break;
      if (value > height) [best, height] = [peak, value];
    }
    if (best < stock && stock < stocks[stocks.length - 1]) {
      const [below, along] = bracket(stocks, stock);
      if ((curve[below + 1] - curve[below]) * along > height - curve[below]) return 0;
    }
    return policy.open * Math.max(stock - best, 0);
  }

  // As the commands round it: to four digits of the stock.
  function amount(number, stock) {
    const places = stock ? Math.min(3 - Math.floor(Math.log10(stock) + 1e-9), 15) : 0;
    const rounded = places < 0 ? Math.round(number / 10 ** -places) * 10 ** -places : number;
    const digits = { minimumFractionDigits: Math.max(places, 0), maximumFractionDigits: Math.max(places, 0) };
    return `${rounded.toLocaleString("en-US", digits)} ${data.unit}`.trim();
  }

  function problemWith(stock, weights) {
    if (!(stock >= 0)) return "Type the stock as a number of at least 0.";
    if (stock > data.largestStock) return "That stock is far beyond the models' range. Check its unit.";
    if (!weights.every(weight => weight >= 0 && weight <= 1)) return "Type each weight as a number from 0 to 1.";
    if (Math.abs(sum(weights) - 1) > 0.005 * weights.length + 1e-9) {
      return `The weights add up to ${Number(sum(weights).toPrecision(6))}. Make them add up to 1.`;
    }
    return "";
  }

  function lookUp(event) {
    const edited = weightFields.indexOf(event?.target), typed = event?.target.valueAsNumber;
    if (weightFields.length === 2 && edited >= 0 && typed >= 0 && typed <= 1) {
      weightFields[1 - edited].value = Number((1 - typed).toFixed(12));
    }
    const stock = stockField.valueAsNumber;
    const weights = weightFields.length ? weightFields.map(field => field.valueAsNumber) : [1];
    const problem = problemWith(stock, weights);
    data.policies.forEach((policy, place) => {
      const output = document.getElementById(policy.output), found = problem ? "" : quota(policy, stock, weights);
      output.dataset.quota = found;
      output.className = problem ? "problem" : "";
      output.textContent = problem ? (place ? "" : problem) : `${policy.label}: ${amount(found, stock)}`;
    });
  }

  const USE_UPDATE = "`seaquota update` gives the quota.";
  const between = (table, at, along) => table[at] + (along && along * (table[at + 1] - table[at]));

  // Next year's quota and any caution, or else what is wrong with the entries. `NextQuotas` describes the tables.
  function nextYear(taken, last, survey) {
    const { catches, surveys, quotas, tried } = tables, surveyed = !Number.isNaN(survey);
    if (!(taken >= 0 && last >= 0)) return { problem: "Type the catch and the quota as numbers of at least 0." };
    if (survey < 0 || stockField.validity.badInput) return { problem: "Type the survey as a number of at least 0." };
    if (survey === 0) return { quota: 0, stock: 0, caution: "0 means that no fish are left. For no survey, clear it." };
    if (taken > catches.at(-1) || last > quotas.at(-1)) {
      return { problem: `That is more than the estimated stock. Check its unit. If it is right, ${USE_UPDATE}` };
    }
    if (survey < surveys[0] || survey > surveys.at(-1)) {
      return { problem: `That survey is very unlikely. Check its unit. If it is right, ${USE_UPDATE}` };
    }

    const [row, down] = bracket(catches, taken), width = surveys.length + 1;
    const [column, across] = surveyed ? bracket(surveys.map(Math.log), Math.log(survey)) : [width - 1, 0];
    const found = table => between([row, row + 1].map(one => between(table, one * width + column, across)), 0, down);
    const [lowest, highest] = [tables.lowest, tables.highest].map(table => between(table, ...bracket(quotas, last)));
    const held = clip(found(tables.wanted), found(tables.cuts_free) > 0 ? 0 : lowest, highest);
    const nearby = tried.length > 1 ? 3 << bracket(tried, last)[0] : 1;
    const isRough = rough[row * (width - 1) + Math.min(column, width - 2)] & nearby;
    const cautions = [
      found(tables.startling) > 0 ? "This survey is very unlikely under every model. Check it and the catch." : "",
      isRough ? `The quota changes sharply near these entries, so this one is only rough: ${USE_UPDATE}` : "",
    ];
    return { quota: Math.min(held, found(tables.most)), stock: found(tables.stock), caution: cautions.join(" ").trim() };
  }

  function goOnAYear() {
    const [output, remark] = form.querySelectorAll("output");
    const found = nextYear(...["catch", "last-quota", "stock"].map(id => document.getElementById(id).valueAsNumber));
    const [quota, stock] = [found.quota, found.stock].map(number => amount(number ?? 0, found.stock));
    output.dataset.quota = found.quota ?? "";
    output.className = found.problem ? "problem" : "";
    output.textContent = found.problem ?? `Quota: ${quota}, for an estimated stock of ${stock}`;
    remark.className = "problem";
    remark.textContent = found.caution ?? "";
  }

  // The page has one field, for what is seen of the stock. A form that needs more puts them before that.
  if (data.form) form.querySelector("h3").textContent = data.form.heading;
  for (const [id, text, value] of data.form?.fields ?? []) {
    const field = stockField.parentElement.cloneNode(true);
    Object.assign(field.querySelector("label"), { htmlFor: id, textContent: text });
    Object.assign(field.querySelector("input"), { id, name: id, value });
    stockField.parentElement.before(field);
  }
  const update = data.policies ? lookUp : goOnAYear;
  form.addEventListener("input", update);
  form.addEventListener("submit", event => event.preventDefault());
  update();
})();
