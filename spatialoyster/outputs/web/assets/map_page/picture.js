// The view as a PNG that can stand alone: title, maps, scale bar, legend, notices and credits.
const PICTURE_RATIO = 2, MARGIN = 16;

// Writes text in lines no wider than `width`, and gives the height that they take.
function paragraph(context, text, x, y, width, size, weight = 400, colour = INK) {
  Object.assign(context, { font: `${weight} ${size}px ${FONT}`, fillStyle: colour, textBaseline: "top" });
  const lines = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    if (lines.length && context.measureText(`${lines.at(-1)} ${word}`).width <= width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  lines.forEach((line, i) => context.fillText(line, x, y + 1.3 * size * i, width));
  return Math.ceil(1.3 * size * lines.length);
}

// At the left foot of the map, unless a port's name is there.
function drawScaleBar(context, map) {
  const frame = map.getContainer(), corner = frame.getBoundingClientRect();
  const taken = [...frame.querySelectorAll(".port")].map((name) => name.getBoundingClientRect())
    .some((name) => name.left < corner.left + 170 && name.bottom > corner.bottom - 40 && name.top < corner.bottom);
  const { x, y } = map.getSize(), left = taken ? x - 160 : 10, metres = map.distance(map.containerPointToLatLng([0, y / 2]), map.containerPointToLatLng([100, y / 2]));
  [["km", 1000], ["mi", 1609.344]].forEach(([unit, length], row) => {
    const most = metres / length, power = 10 ** Math.floor(Math.log10(most)), round = [5, 2, 1].find((step) => step * power <= most) * power;
    context.fillStyle = INK;
    context.fillRect(left, y - 28 + 15 * row, (100 * round) / most, 2.5);
    haloText(context, `${formatNumber(round)} ${unit}`, left + 5 + (100 * round) / most, y - 27 + 15 * row);
  });
}

// The street map is left out: a browser may refuse to save what came from another site.
function drawPane(context, { map, data, water, bars }) {
  const size = map.getSize(), corner = map.getContainer().getBoundingClientRect();
  const copy = (pane, selector, draw) => map.getPane(pane).querySelectorAll(selector).forEach((node) => {
    const box = node.getBoundingClientRect();
    draw(node, box.x - corner.x, box.y - corner.y, box.width, box.height);
  });
  context.beginPath();
  context.rect(0, 0, size.x, size.y);
  context.clip();
  context.fillStyle = water ? data.colours.land : data.colours.water;
  context.fill();
  context.beginPath();
  for (const ring of water?.getLatLngs() ?? []) {
    ring.map((at) => map.project(at).subtract(map.getPixelBounds().min)).forEach(({ x, y }, i) => context[i ? "lineTo" : "moveTo"](x, y));
    context.closePath();
  }
  Object.assign(context, { fillStyle: data.colours.water, strokeStyle: data.colours.shore, lineWidth: 0.7 });
  context.fill("evenodd");
  context.stroke();
  copy("sonar", "img", context.drawImage.bind(context));
  bars.drawOn(context);
  copy("overlayPane", "canvas", context.drawImage.bind(context));
  Object.assign(context, { font: `600 12px ${FONT}`, textBaseline: "middle" });
  copy("tooltipPane", ".port", (node, x, y, _, height) => haloText(context, node.textContent, x, y + height / 2));
  drawScaleBar(context, map);
}

// Gives the height of all that it drew.
function drawPicture(context, page, width) {
  const inner = width - 2 * MARGIN, panes = page.shownPanes, size = page.map.getSize(), scale = panes[0].shownScale;
  const across = (side) => MARGIN + side * (size.x + MARGIN);
  let y = MARGIN;
  y += 6 + paragraph(context, page.data.title, MARGIN, y, inner, 20, 700);
  y += 4 + Math.max(...panes.map((_, side) => {
    const [title, summary] = byId(`caption-${side}`).children, used = paragraph(context, title.textContent, across(side), y, size.x, 16, 600);
    return used + paragraph(context, summary.textContent, across(side), y + used, size.x, 13);
  }));
  panes.forEach((pane, side) => {
    context.save();
    context.translate(across(side), y);
    drawPane(context, pane);
    context.restore();
  });
  y += size.y + 10;
  y += 4 + paragraph(context, scale.title, MARGIN, y, inner, 14, 600);
  const overlays = page.switches.filter(({ name, box }) => box.checked && !["tiles", "sonar"].includes(name));
  for (const entries of [scale.labels.map((title, k) => ({ title, kind: "fill", colour: scale.colours[k] })), overlays]) {
    let x = MARGIN;
    for (const entry of entries) {
      context.font = `13px ${FONT}`;
      const length = 24 + context.measureText(entry.title).width;
      if (x > MARGIN && x + length > width - MARGIN) [x, y] = [MARGIN, y + 20];
      context.save();
      context.translate(x + 10, y + 7);
      drawSymbol(context, entry);
      context.restore();
      paragraph(context, entry.title, x + 23, y + 1, inner - 23, 13);
      x += length + 14;
    }
    if (entries.length) y += 22;
  }
  for (const note of document.querySelectorAll("#panel .printed")) y += 2 + paragraph(context, note.textContent, MARGIN, y, inner, 11, 400, "#56646c");
  return y + MARGIN;
}

function pictureOf(page) {
  const width = page.shownPanes.length * (page.map.getSize().x + MARGIN) + MARGIN;
  const canvas = element("canvas"), context = canvas.getContext("2d");
  // The first drawing only finds the height.
  const height = drawPicture(context, page, width);
  Object.assign(canvas, { width: width * PICTURE_RATIO, height: height * PICTURE_RATIO });
  context.scale(PICTURE_RATIO, PICTURE_RATIO);
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  drawPicture(context, page, width);
  return canvas;
}

function savePicture(page) {
  const words = [page.data.title, ...page.sides.map(({ title }) => title), byId("year-label")?.textContent ?? ""];
  const name = plainText(words.join(" ")).match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "map";
  pictureOf(page).toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    Object.assign(element("a"), { href, download: `${name}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
