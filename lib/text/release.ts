/**
 * Frees the memory behind a buffer, from Node 21 on. Left to the collector, every 20 MB or so of buffers would start
 * a full collection. Nothing else may use that memory, so never pass one that a socket was given to write.
 */
export function release(bytes: Uint8Array): void {
  const isPooled = bytes.length < Buffer.poolSize / 2;
  if (!isPooled) (bytes.buffer as { transfer?(length: number): unknown }).transfer?.(0);
}
