// A program in a link's fragment: `#name=Main.lzl&code=…`, in zlib's format and URL-safe base 64.
// That format has a checksum. A browser never sends the fragment to a host.

export interface Program {
  name: string;
  text: string;
}

/** Of a link or a file. A small link can inflate to any size. */
export const mostBytes = 1 << 20;

export async function linkTo({ name, text }: Program): Promise<string> {
  const deflated = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const code = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new URL(`#${new URLSearchParams({ name, code }).toString()}`, location.href).href;
}

/** Nothing if the fragment holds no program. */
export async function programIn(fragment: string): Promise<Program | undefined> {
  const fields = new URLSearchParams(fragment.slice(1));
  const code = fields.get("code");
  if (code === null) return undefined;
  let size = 0;
  const limited = new TransformStream<Uint8Array, Uint8Array>({
    transform: (chunk, output) => {
      if ((size += chunk.length) > mostBytes) output.error();
      else output.enqueue(chunk);
    },
  });
  try {
    const binary = atob(code.replaceAll("-", "+").replaceAll("_", "/"));
    const deflated = new Blob([Uint8Array.from(binary, (it) => it.charCodeAt(0))]).stream();
    const inflated = deflated.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limited);
    return { name: fields.get("name") ?? "", text: await new Response(inflated).text() };
  } catch {
    const why = size > mostBytes ? "holds more than 1 MB" : "is damaged, or was cut short";
    throw new Error(`This link ${why}, so it was not opened.`);
  }
}
