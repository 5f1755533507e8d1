/** form.wasm, gzipped and in base 64. `build.js` puts it in. */
declare const PACKED_MODULE: string;
