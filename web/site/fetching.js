// The page's own large files.

/** @type {Promise<string[]> | undefined} */
let allFonts;
/** @type {Set<string>} */
const askedFor = new Set();

/**
 * The files are packed, since a plain server compresses nothing.
 * @param {string} name
 * @param {(bytes: number) => void} [onProgress]
 * @returns {Promise<Response>}
 */
export async function fetchPacked(name, onProgress = () => {}) {
  const response = await fetch(new URL(`${name}.packed`, import.meta.url));
  if (!response.ok) throw new Error(`the server answers ${response.status} for ${name}.packed`);
  let bytes = 0;
  const counter = new TransformStream({
    transform(chunk, next) {
      onProgress((bytes += chunk.length));
      next.enqueue(chunk);
    },
  });
  const body = response.body.pipeThrough(counter).pipeThrough(new DecompressionStream("gzip"));
  return new Response(body, { headers: { "Content-Type": "application/wasm" } });
}

/**
 * Most fonts have their script in their name. One has those of East Asia, and the first has the rest.
 * @param {string} letter
 * @param {string[]} fonts
 */
function fontFor(letter, fonts) {
  const scripts = (font) => (font.startsWith("wqy") ? ["Han", "Hiragana", "Katakana", "Hangul", "Bopomofo"] : font.match(/(?<=NotoSans)\w+/) ?? []);
  return fonts.find((font) => scripts(font).some((script) => new RegExp(`\\p{scx=${script}}`, "u").test(letter))) ?? fonts[0];
}

/**
 * Each font is asked for once.
 * @param {string} letters
 * @param {(bytes: Uint8Array) => void} add
 */
export async function fetchFonts(letters, add) {
  allFonts ??= fetch(new URL("fonts/list.txt", import.meta.url)).then(async (list) => (await list.text()).trim().split("\n"));
  const fonts = await allFonts;
  for (const font of new Set([...new Set(letters)].map((letter) => fontFor(letter, fonts)))) {
    if (askedFor.has(font)) continue;
    askedFor.add(font);
    add(new Uint8Array(await (await fetchPacked(`fonts/${font}`)).arrayBuffer()));
  }
}
