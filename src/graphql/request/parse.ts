import { type DocumentNode, GraphQLError, Location, parse, Source, Token, TokenKind } from "graphql";
import type { Limits } from "../../config/schema.js";
import { overLimit, tooManyTokens } from "./size-limits.js";

const maxNameLength = 1000;
// graphql-js finds an error's line by scanning the text from the start, once for each node. A document beyond
// these sizes is parsed without locations, so that its errors stay cheap.
const maxLocatedLength = 32_768;
const maxLocatedLines = 2000;

const isLineEnd = (code: number) => code === 0x0a || code === 0x0d;
const isBlank = (code: number) => code <= 0x20 || code === 0x2c || code === 0xfeff;
const wordCharacters = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(/[\w.+-]/.test(String.fromCharCode(code))),
);

/**
 * Enforces `limits.maxTokens` before the parser allocates anything, and returns the number of lines. Unlike
 * the parser, it also counts comments and the lines and escapes of strings, since each takes memory.
 */
function scan(text: string, limits: Limits): number {
  let tokens = 0;
  let lines = 1;
  for (let at = 0; at < text.length && tokens <= limits.maxTokens; ) {
    const start = at;
    const code = text.charCodeAt(at++);
    if (isLineEnd(code)) lines++;
    if (isBlank(code)) continue;
    tokens++;
    if (code === 0x23) {
      while (at < text.length && !isLineEnd(text.charCodeAt(at))) at++;
    } else if (code === 0x22) {
      const quote = text.startsWith('""', at) ? '"""' : '"';
      for (at = start + quote.length; at < text.length; at++) {
        const inner = text.charCodeAt(at);
        if (inner === 0x22 && text.startsWith(quote, at)) break;
        if (inner === 0x5c || isLineEnd(inner)) tokens += 0.25;
        if (isLineEnd(inner)) lines++;
        else if (inner === 0x5c && (quote === '"' || text.startsWith(quote, at + 1))) at += quote.length;
      }
      at += quote.length;
    } else if (wordCharacters[code]) {
      while (wordCharacters[text.charCodeAt(at)]) at++;
      if (
        at - start > maxNameLength &&
        /[a-z_]/i.test(text.slice(start, at).replace(/(?<=\d)e(?=[\d+-])/i, ""))
      )
        throw overLimit(`A name in the document has more than ${maxNameLength} characters.`);
    }
  }
  if (tokens > limits.maxTokens) throw tooManyTokens(limits);
  return lines;
}

export function parseDocument(text: string, limits: Limits): DocumentNode {
  const noLocation = scan(text, limits) > maxLocatedLines || text.length > maxLocatedLength;
  const source = new Source(text);
  let document: DocumentNode;
  try {
    document = parse(source, { maxTokens: limits.maxTokens, noLocation });
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    if (error.message.endsWith("tokens. Parsing aborted.")) throw tooManyTokens(limits);
    // A syntax error quotes the unexpected token, which may be a password, so the quotation is removed.
    error.message = error.message.replace(/ (String|BlockString|Int|Float) ".*"\.$/s, " $1.");
    throw error;
  }
  if (!noLocation) return document;
  // The document itself still needs a location: caches take its length from there, and plugins its text.
  const [first, last] = [
    new Token(TokenKind.SOF, 0, 0, 0, 0),
    new Token(TokenKind.EOF, text.length, text.length, 0, 0),
  ];
  return Object.assign(document, { loc: new Location(first, last, source) });
}
