// The brief's form. For an exact policy it looks the quota up as sdp/quota does. For one on beliefs it goes on a year
// as sdp/partial does. The tests hold each to the same quotas as the commands.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("policy").textContent);
  const form = document.getElementById("calculator");
  const stockField = document.getElementById("stock");
  const weightFields = [...form.querySelectorAll('[id^="weight-"]')];

  const sum = values => values.reduce((total, value) => total + value, 0);
  const clip = (value, low, high) => Math.min(Math.max(value, low), high);
  const range = count => [...Array(count).keys()];
  const highestPlace = values => values.indexOf(Math.max(...values));

  function decoded(text, size = 4) {
    const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
    return new (size === 8 ? Float64Array : Float32Array)(bytes.buffer);
  }

  for (const policy of data.policies ?? []) policy.objective = decoded(policy.objective, policy.bytes);
  for (const grid of data.policies ?? (data.doubt ? [data.doubt] : [])) {
    grid.beliefs = new Map(grid.codes.map((code, belief) => [code, belief]));
  }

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

  // The filter of sdp/beliefs/filter/filtering.py: one model's belief through a catch, growth and a survey.
  const NODES = 24, REACH = 4.6, SHAPE_STEP = 2 * REACH / (NODES - 1), IMPOSSIBLE = -1e9, LEAST_SD = 1e-7;
  const { exp, sqrt, min, max, PI } = Math;
  const log = value => Math.log(max(value, 1e-300));
  const deviateAt = point => point * SHAPE_STEP - REACH;
  const { dynamics, limits } = data;
  const growthTable = dynamics && decoded(dynamics.log_growth);

  function normalCdf(deviate) {
    const x = clip(deviate, -7, 7);
    let term = x, total = x;
    for (let odd = 3; odd < 400; odd += 2) total += term *= x * x / odd;
    return 0.5 + total * exp(-x * x / 2) / sqrt(2 * PI);
  }
  const NORMAL = range(NODES).map(point => normalCdf(deviateAt(point)));

  function logGrowth(model, logStock) {
    const points = growthTable.length / dynamics.least.length;
    const position = clip((logStock - dynamics.lowest_log[model]) * 64, 0, points - 1 - 1e-9);
    const at = model * points + Math.floor(position);
    return growthTable[at] + (position % 1) * (growthTable[at + 1] - growthTable[at]);
  }

  // Quadrature nodes from the deviate `cut`, below which the catch exhausts the stock, up to `top`.
  function placedNodes(cut, top) {
    const low = sqrt(max(-REACH - cut, 0)), step = (sqrt(max(top - cut, 0)) - low) / (NODES - 1);
    const nodes = range(NODES).map(node => low + (node - 0.5) * step)
      .map(root => ({ deviate: cut + root * root, width: root * step * sqrt(2 / PI) }));
    const below = -exp(-cut * cut / 2) / (sqrt(2 * PI) * normalCdf(cut));
    nodes[0] = { deviate: -REACH, width: 0 };
    if (cut > -REACH) nodes[0] = { deviate: below, width: normalCdf(cut) * exp(below ** 2 / 2) };
    return nodes;
  }

  // The nodes, each with its log stock next year before noise. They close in on those that lead below `highest`.
  function predicted(model, taken, highest) {
    const logMean = data.belief.log_mean[model], sd = data.belief.sd[model], first = dynamics.grows_first;
    let needed = log(taken), nodes;
    for (let round = 0; first && round < 4; round++) needed = log(taken) - max(logGrowth(model, needed), 0);
    const cut = clip((needed - logMean) / sd, -60, 8);
    for (let round = 0, top = max(REACH, cut + 1.5); round < 4; round++) {
      nodes = placedNodes(cut, top);
      for (const node of nodes) {
        const start = logMean + sd * node.deviate, stock = exp(start + (first ? logGrowth(model, start) : 0));
        const left = log(max(stock - taken, min(stock, dynamics.break_even), dynamics.least[model]));
        node.next = left + (first ? 0 : logGrowth(model, left));
      }
      const last = max(nodes.findLastIndex(node => node.next <= highest), 1);
      if (last >= NODES / 2 || cut < -REACH) break;
      top = nodes[last + 1].deviate;
    }
    return nodes;
  }

  function logDensity(shape, deviate) {
    const position = clip((deviate + REACH) / SHAPE_STEP, 0, NODES - 1);
    const middle = Math.floor(clip(position + 0.5, 1, NODES - 1.5)), offset = position - middle;
    const [before, at, after] = shape.slice(middle - 1, middle + 2);
    return at + offset * (after - before + offset * (before - 2 * at + after)) / 2 - deviate ** 2 / 2;
  }

  // The new belief's `logMean`, `sd`, `mean` and `shape`, with the survey's log `likelihood` and its `surprise` in SDs.
  function filtered(model, taken, survey) {
    const surveyed = !Number.isNaN(survey), error = surveyed ? data.surveySds[model] ** 2 : 0;
    const seen = surveyed ? log(survey / data.catchabilities[model]) + error / 2 : 600;
    const shifts = dynamics.noise_means[model];
    let noise = dynamics.noise_variance[model];
    const nodes = predicted(model, taken, seen + 6 * sqrt(noise + error) - shifts[0]);
    const gap = nodes[NODES / 2 + 1].next - nodes[NODES / 2].next;
    if (surveyed) noise = max(noise, min(gap * gap / 2, 1) - error, LEAST_SD ** 2);
    const precision = surveyed ? 1 / (noise + error) : 0, scale = surveyed ? log(precision / (2 * PI)) / 2 : 0;
    const parts = nodes.filter(node => node.width > 0 && node.next > -600).flatMap(node => shifts.map((shift, part) => {
      const miss = seen - node.next - shift;
      const prior = logDensity(data.belief.shape[model], node.deviate) + dynamics.noise_log_weights[model][part];
      const centre = node.next + shift + noise * precision * miss;
      return { width: node.width, centre, fit: prior - precision * miss ** 2 / 2 };
    }));
    const best = max(IMPOSSIBLE, ...parts.map(part => part.fit));
    if (best < -49 / 2 && (surveyed || best <= IMPOSSIBLE)) {  // the belief starts afresh from the survey
      const logMean = surveyed ? seen - error : 0, shape = Array(NODES).fill(0), sd = max(sqrt(error), LEAST_SD);
      const mean = exp(logMean + error / 2);
      return { logMean, sd, mean, shape, likelihood: best + scale, surprise: sqrt(-2 * best) };
    }
    for (const part of parts) part.weight = part.width * exp(max(part.fit - best, -100));
    const total = sum(parts.map(part => part.weight));
    const average = of => sum(parts.map(part => part.weight * of(part.centre))) / total;
    const logMean = average(centre => centre), between = average(centre => (centre - logMean) ** 2);
    const within = noise * (1 - noise * precision), variance = max(within + between, LEAST_SD ** 2);
    const own = max(1 - between / variance, 0.07), stretch = sqrt((1 - own) / max(between, 1e-300));
    const shape = range(NODES).map(deviateAt).map(deviate => {
      const density = average(centre => exp(-((deviate - clip((centre - logMean) * stretch, -6, 6)) ** 2) / (2 * own)));
      return max(log(density / sqrt(own)) + deviate ** 2 / 2, -15);
    });
    const likelihood = best + log(total), surprise = surveyed ? sqrt(max(-2 * likelihood, 0)) : 0;
    const mean = average(exp) * exp(within / 2);
    return { logMean, sd: sqrt(variance), mean, shape, likelihood: likelihood + scale, surprise };
  }

  function nextBeliefs(taken, survey) {
    const beliefs = data.belief.weights.map((prior, model) => ({ model, prior, ...filtered(model, taken, survey) }))
      .filter(belief => belief.prior > 0);
    const logs = beliefs.map(belief => Math.log(belief.prior) + (data.learns ? belief.likelihood : 0));
    const odds = logs.map(own => exp(own - max(...logs)));
    return beliefs.map((belief, place) => ({ ...belief, weight: odds[place] / sum(odds) }));
  }

  const typical = (beliefs, of) => exp(sum(beliefs.map(belief => belief.weight * log(of(belief)))));

  function chanceBelow(beliefs, logLevel) {
    return sum(beliefs.map(({ model, weight, logMean, sd, shape }) => {
      const below = normalCdf((logLevel(model) - logMean) / sd);
      const upTo = end => sum(range(NODES - 1).map(point =>
        exp((shape[point] + shape[point + 1]) / 2) * (clip(end, NORMAL[point], NORMAL[point + 1]) - NORMAL[point])));
      return weight * upTo(below) / upTo(1);
    }));
  }

  // The least and the greatest quota, as in sdp/beliefs/managing/allowed.py.
  function allowed(beliefs, last) {
    let lowest = 0, highest = Infinity, most = Infinity;
    if (limits.maxChange !== null) {
      highest = max((1 + limits.maxChange) * last, limits.restart ?? (last === 0 ? limits.reopening : 0));
      const isLow = limits.lowStocks && chanceBelow(beliefs, model => log(limits.lowStocks[model])) > 0.5;
      lowest = isLow ? 0 : (1 - limits.maxChange) * last;
    }
    if (limits.harvestRates) {
      highest = min(highest, max(typical(beliefs, ({ model, mean }) => mean * limits.harvestRates[model]), lowest));
    }
    if (limits.minEscapement) {
      let [low, high] = [-250, 80];
      while (high - low > 1e-6) {
        const middle = (low + high) / 2;
        [low, high] = chanceBelow(beliefs, () => middle) > 1 - limits.escapementChance ? [low, middle] : [middle, high];
      }
      most = max(exp(low) - limits.minEscapement, 0);
    }
    return [min(lowest, most), min(highest, most)];
  }

  // The two points of an axis around `value`, each with its share.
  function around(points, value) {
    const [below, along] = bracket(points, max(value, points[0]));
    return [[below, 1 - along], [below + 1, along]];
  }

  // A blend of `rows` of a `table`, as a curve over quotas up to `most`, which are evenly spaced in their square root.
  function blended(table, rows, most) {
    const count = data.axes.quotas;
    const values = range(count).map(quota => sum(rows.map(([row, share]) => share * table[row * count + quota])));
    return { values, spacing: sqrt(most) / (count - 1) };
  }

  const actionValues = dynamics && decoded(data.actionValues), doubtCosts = data.doubt && decoded(data.doubt.costs);

  function modelCurve({ model, weight, mean, sd }) {
    const stocks = data.axes.stocks[model], sds = data.axes.sds[model];
    const stock = mean * exp(-max(sd - sds.at(-1), 0) * (2 + sd));
    const rows = around(stocks, stock).flatMap(([point, share]) => around(sds, sd).map(([level, part]) =>
      [(model * stocks.length + point) * sds.length + level, weight * share * part]));
    return blended(actionValues, rows, data.axes.most_share[model] * stock);
  }

  function doubtCurve(beliefs) {
    const { groups, axes, codes } = data.doubt;
    const weights = Array(max(...groups) + 1).fill(0);
    for (const { model, weight } of beliefs) weights[groups[model]] += weight;
    const stock = typical(beliefs, ({ model, mean }) => mean * data.catchabilities[model]);
    const nearby = corners(data.doubt, weights).filter(([, part]) => part > 0);
    const rows = around(axes.stocks[0], stock).flatMap(([point, share]) =>
      nearby.map(([belief, part]) => [point * codes.length + belief, -share * part]));
    return blended(doubtCosts, rows, axes.most_share[0] * stock);
  }

  // A curve at the square `root` of a quota, by a cubic that does not overshoot beside a sudden drop.
  function along({ values, spacing }, root) {
    const last = values.length - 1, position = min(root / spacing, last - 1e-9);
    const point = Math.floor(position), fraction = position - point;
    const bends = [point, point + 1].map(at => clip(at, 1, last - 1))
      .map(at => values[at - 1] - 2 * values[at] + values[at + 1]);
    const most = 4 * min(...bends.map(Math.abs));
    const bend = (1 - fraction) * clip(bends[0], -most, most) + fraction * clip(bends[1], -most, most);
    return values[point] + fraction * (values[point + 1] - values[point]) - fraction * (1 - fraction) / 2 * bend;
  }

  // The search of sdp/beliefs/programme/kernels/decision.py: scans of five quotas close in on the best, and a parabola ends it.
  function bestQuota(beliefs, [lowest, highest]) {
    const own = beliefs.filter(belief => belief.weight > 1e-5).map(modelCurve), beyond = data.doubt ? 4 : 1;
    const curves = data.doubt ? [...own, doubtCurve(beliefs)] : own;
    const beside = side =>
      own.map(curve => min(highestPlace(curve.values) + side, data.axes.quotas - 1) * curve.spacing);
    let low = clip(min(...beside(-beyond)), sqrt(lowest), sqrt(highest));
    let high = clip(max(...beside(beyond)), sqrt(lowest), sqrt(highest));
    for (const finest = min(...own.map(curve => curve.spacing)); ;) {
      const step = (high - low) / 4;
      const pooled = range(5).map(place => sum(curves.map(curve => along(curve, low + place * step))));
      const best = highestPlace(pooled), middle = clip(best, 1, 3);
      if (step <= max(finest, 0.01 * high)) {
        const [before, at, after] = pooled.slice(middle - 1), bend = before - 2 * at + after;
        const offset = bend < 0 ? clip((before - after) / (2 * bend), -1, 1) : best - middle;
        return clip((low + (middle + offset) * step) ** 2, lowest, highest);
      }
      [low, high] = [low + max(best - 1, 0) * step, min(low + (best + 1) * step, high)];
    }
  }

  // Next year's quota and a line about it, or else what is wrong with the entries.
  function nextYear(taken, last, survey) {
    if (!(taken >= 0 && last >= 0)) return { problem: "Type the catch and the quota as numbers of at least 0." };
    if (max(taken, last) > data.largestStock) return { problem: "That is far beyond the models. Check its unit." };
    if (survey < 0 || stockField.validity.badInput) return { problem: "Type the survey as a number of at least 0." };
    if (survey === 0) return { quota: 0, stock: 0, doubt: "0 means that no fish are left. For no survey, clear it." };
    const beliefs = nextBeliefs(taken, survey), surprise = min(...beliefs.map(belief => belief.surprise));
    if (Number.isNaN(survey) && surprise >= sqrt(-2 * IMPOSSIBLE)) {
      return { problem: "That catch is more than the stock could give under any model. Check it." };
    }
    const unlikely = "This survey is very unlikely under every model. Check it and the catch, and their units.";
    const stock = typical(beliefs, belief => belief.mean);
    const best = bestQuota(beliefs, allowed(beliefs, last));
    return { quota: best, stock, doubt: surprise > data.startling ? unlikely : "" };
  }

  function goOnAYear() {
    const [output, remark] = form.querySelectorAll("output");
    const found = nextYear(...["catch", "last-quota", "stock"].map(id => document.getElementById(id).valueAsNumber));
    const [quota, stock] = [found.quota, found.stock].map(number => amount(number ?? 0, found.stock));
    output.dataset.quota = found.quota ?? "";
    output.className = found.problem ? "problem" : "";
    output.textContent = found.problem ?? `Quota: ${quota}, for an estimated stock of ${stock}`;
    remark.className = "problem";
    remark.textContent = found.doubt ?? "";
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
