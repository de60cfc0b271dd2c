// Package page packs data, scripts and styles into one HTML file that makes no request.
package page

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"io/fs"
	"slices"
	"strings"

	"mplslab/emu/result"
)

//go:embed assets/*.js assets/*.css
var assets embed.FS

// trialsInBlock bounds what the page must unpack to show one trial.
const trialsInBlock = 32

// Write writes a page whose scripts draw data. The trials go in as compressed
// blocks of JSON, so that opening the page parses only the block on show.
func Write[T any](w io.Writer, title string, data T, trials []result.Trial) error {
	// Marshal escapes "<", so no name can end the element that holds it.
	encoded, err := json.Marshal(data)
	if err != nil {
		return err
	}
	script, err := join("assets/*.js")
	if err != nil {
		return err
	}
	style, err := join("assets/*.css")
	if err != nil {
		return err
	}
	script = "\"use strict\";\n" + script
	digest := sha256.Sum256([]byte(script))

	var b bytes.Buffer
	fmt.Fprintf(&b, head, base64.StdEncoding.EncodeToString(digest[:]), html.EscapeString(title), style, encoded)
	if err := pack(&b, trials); err != nil {
		return err
	}
	fmt.Fprintf(&b, "<script>%s</script>\n</body>\n</html>\n", script)
	_, err = b.WriteTo(w)
	return err
}

// The empty icon keeps a browser from asking a server for one.
const head = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-%s'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title>
<link rel="icon" href="data:,">
<style>%s</style>
</head>
<body>
<noscript>This report is drawn by JavaScript. Its figures are also in result.json.</noscript>
<main></main>
<script type="application/json" id="data">%s</script>
`

// join concatenates assets, with main.js last because it runs what the others define.
func join(pattern string) (string, error) {
	names, err := fs.Glob(assets, pattern)
	if err != nil {
		return "", err
	}
	if i := slices.Index(names, "assets/main.js"); i >= 0 {
		names = append(slices.Delete(names, i, i+1), "assets/main.js")
	}
	var all strings.Builder
	for _, name := range names {
		text, err := assets.ReadFile(name)
		if err != nil {
			return "", err
		}
		all.Write(text)
	}
	// A browser hashes the script after it has normalised the line ends.
	return strings.ReplaceAll(all.String(), "\r\n", "\n"), nil
}

func pack(b *bytes.Buffer, trials []result.Trial) error {
	zip := gzip.NewWriter(nil)
	for block := range slices.Chunk(trials, trialsInBlock) {
		fmt.Fprintf(b, `<script type="application/gzip" data-trials="%d">`, len(block))
		text := base64.NewEncoder(base64.StdEncoding, b)
		zip.Reset(text)
		if err := json.NewEncoder(zip).Encode(block); err != nil {
			return err
		}
		if err := zip.Close(); err != nil {
			return err
		}
		if err := text.Close(); err != nil {
			return err
		}
		b.WriteString("</script>\n")
	}
	return nil
}
