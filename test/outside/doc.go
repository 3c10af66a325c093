// Package outside checks what ecc writes with other people's readers and a real browser.
// Its tests need the build tag "outside", Node.js, Chromium and `npm ci` in this folder.
package outside
