import { formatNumber } from "./markdown.mjs";

const styles = {
  rowgate: { label: "Rowgate", colour: "#1f6feb" },
  postgraphile: { label: "PostGraphile 5", colour: "#d97706" },
  "drizzle-graphql": { label: "drizzle-graphql", colour: "#2da44e" },
  bare: { label: "Bare driver", colour: "#8c959f" },
};

const width = 720;
const margin = 16;
const barsLeft = 250;
const longestBar = 400;
const lineHeight = 18;
const groupGap = 14;

const text = (x, y, content, attributes = "") => `<text x="${x}" y="${y}"${attributes}>${content}</text>`;

/** Requests a second as SVG. Workloads differ a hundredfold, so each group is scaled to its own fastest. */
export function drawChart(groups) {
  const title = "Requests a second on PostgreSQL, each workload scaled to its fastest";
  const shapes = [text(margin, 26, title, ' font-size="15" font-weight="600"')];
  let top = 46;
  for (const { label, rates } of groups) {
    const fastest = Math.max(...Object.values(rates));
    shapes.push(text(margin, top + 12, label, ' font-weight="600"'));
    for (const [name, rate] of Object.entries(rates)) {
      const length = Math.max(1, Math.round((rate / fastest) * longestBar));
      shapes.push(
        text(barsLeft - 8, top + 12, styles[name].label, ' text-anchor="end"'),
        `<rect x="${barsLeft}" y="${top}" width="${length}" height="15" fill="${styles[name].colour}"/>`,
        text(barsLeft + length + 6, top + 12, formatNumber(rate)),
      );
      top += lineHeight;
    }
    top += groupGap;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top}" viewBox="0 0 ${width} ${top}" role="img">
<title>${title}</title>
<rect width="${width}" height="${top}" fill="#ffffff"/>
<g font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">
${shapes.join("\n")}
</g>
</svg>
`;
}
