package main

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

const checkout = "../.."

// page is what the tests need of a page of the manual.
type page struct {
	path    string // from the top of the checkout
	blocks  []block
	spans   []string // of code within a line
	links   []string
	anchors []string
}

type block struct{ language, text string }

func readPage(path string) *page {
	p, source := &page{path: path}, must(os.ReadFile(filepath.Join(checkout, path)))
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	for _, n := range descendants(document) {
		switch n := n.(type) {
		case *ast.FencedCodeBlock:
			p.blocks = append(p.blocks, block{string(n.Language(source)), string(n.Lines().Value(source))})
		case *ast.CodeBlock:
			p.blocks = append(p.blocks, block{"", string(n.Lines().Value(source))})
		case *ast.CodeSpan:
			p.spans = append(p.spans, plainText(n, source))
		case *ast.Link:
			p.links = append(p.links, string(n.Destination))
		case *ast.Image:
			p.links = append(p.links, string(n.Destination))
		case *ast.Heading:
			p.addAnchor(plainText(n, source))
		}
	}
	return p
}

func descendants(parent ast.Node) (all []ast.Node) {
	for n := parent.FirstChild(); n != nil; n = n.NextSibling() {
		all = append(append(all, n), descendants(n)...)
	}
	return all
}

func plainText(parent ast.Node, source []byte) string {
	var all strings.Builder
	for _, n := range descendants(parent) {
		if piece, ok := n.(*ast.Text); ok {
			all.Write(piece.Value(source))
		}
	}
	return strings.ReplaceAll(all.String(), "\n", " ")
}

// addAnchor names a heading as GitHub does.
func (p *page) addAnchor(heading string) {
	name := regexp.MustCompile(`[^\pL\pN_ -]`).ReplaceAllString(strings.ToLower(heading), "")
	name = strings.ReplaceAll(name, " ", "-")
	anchor := name
	for i := 1; slices.Contains(p.anchors, anchor); i++ {
		anchor = name + "-" + strconv.Itoa(i)
	}
	p.anchors = append(p.anchors, anchor)
}

// manual returns the README, and then the pages under docs.
func manual() []*page {
	pages := []*page{readPage("README.md")}
	for _, file := range must(filepath.Glob(checkout + "/docs/*.md")) {
		pages = append(pages, readPage("docs/"+filepath.Base(file)))
	}
	return pages
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages, anchors, listed := manual(), map[string][]string{}, map[string]bool{"README.md": true}
	for _, p := range pages {
		anchors[p.path] = p.anchors
	}
	for _, p := range pages {
		for _, link := range p.links {
			to := must(url.Parse(link))
			if to.IsAbs() {
				continue
			}
			target := p.path
			if to.Path != "" {
				target = filepath.Join(filepath.Dir(p.path), to.Path)
			}
			if _, err := os.Stat(filepath.Join(checkout, target)); err != nil {
				t.Errorf("%s: the link to %s: %v", p.path, link, err)
			} else if to.Fragment != "" && !slices.Contains(anchors[target], to.Fragment) {
				t.Errorf("%s: the link to %s names no heading", p.path, link)
			}
			listed[target] = listed[target] || p == pages[0]
		}
	}
	for _, p := range pages {
		if !listed[p.path] {
			t.Errorf("the README has no link to %s", p.path)
		}
	}
}
