// Package web embeds the viewer and the API reference: plain ES modules that need no build
// step and no other host.
package web

import "embed"

// Files holds the pages, index.html and docs.html, and all that they load. The other names
// in it may change with any release.
//
//go:embed *.html icon.svg app reference third_party
var Files embed.FS
