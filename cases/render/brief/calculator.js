// The policy's look-up, as sdp/beliefs.py and sdp/escapement.py do it. The tests hold the two to the same quotas.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("policy").textContent);
  const form = document.getElementById("calculator");
  const stockField = document.getElementById("stock");
  const weightFields = [...form.querySelectorAll('[id^="weight-"]')];

  for (const policy of data.policies) {
    const bytes = Uint8Array.from(atob(policy.objective), letter => letter.charCodeAt(0));
    policy.objective = new (policy.bytes === 8 ? Float64Array : Float32Array)(bytes.buffer);
    policy.beliefs = new Map(policy.codes.map((code, belief) => [code, belief]));
  }

  const sum = values => values.reduce((total, value) => total + value, 0);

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

  function update(event) {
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

  form.addEventListener("input", update);
  form.addEventListener("submit", event => event.preventDefault());
  update();
})();
