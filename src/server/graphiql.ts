import type { GraphiQLOptions } from "graphql-yoga";

let pageParts: Promise<[Buffer, Buffer]> | undefined;

/**
 * Returns GraphiQL's page as the parts before and after its options. The page embeds its scripts so that it
 * works offline, which makes it 9 MB, so it is loaded once, on first use.
 */
async function loadPageParts(): Promise<[Buffer, Buffer]> {
  const { renderGraphiQL } = await import("@graphql-yoga/render-graphiql");
  const options = { title: "Rowgate" };
  const page = renderGraphiQL(options);
  const marker = JSON.stringify(options);
  const at = page.lastIndexOf(marker);
  if (at === -1) throw new Error("GraphiQL's page has no place for its options.");
  return [Buffer.from(page.slice(0, at)), Buffer.from(page.slice(at + marker.length))];
}

export async function renderGraphiql(options?: GraphiQLOptions): Promise<ReadableStream<Uint8Array>> {
  pageParts ??= loadPageParts();
  const [head, tail] = await pageParts;
  // The options go inside a script element, so `<` is escaped.
  const json = JSON.stringify({ ...options, endpoint: undefined }).replaceAll("<", "\\u003c");
  return new ReadableStream({
    start(controller) {
      for (const part of [head, Buffer.from(json), tail]) controller.enqueue(part);
      controller.close();
    },
  });
}
