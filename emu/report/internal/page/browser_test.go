package page_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// tab is a tab of headless Chromium. It fails its test if a page writes to the console, throws or makes a request.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu         sync.Mutex
	opened     string
	complaints []string
}

func findChromium(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("starts a browser")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("chromium is not on PATH")
	}
	t.Skip("chromium is not on PATH")
	return ""
}

// chromium is the one browser of all tests. The first that needs it starts it.
var chromium struct {
	once sync.Once
	ctx  context.Context
	err  error
	stop func()
}

func TestMain(m *testing.M) {
	m.Run()
	if chromium.stop != nil {
		chromium.stop()
	}
}

func startChromium(path string) {
	ctx, release := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it does not start as root otherwise
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))...)
	ctx, shut := chromedp.NewContext(ctx)
	chromium.ctx, chromium.err, chromium.stop = ctx, chromedp.Do(ctx), func() { shut(); release() }
}

func newTab(t *testing.T) *tab {
	t.Helper()
	path := findChromium(t)
	if chromium.once.Do(func() { startChromium(path) }); chromium.err != nil {
		t.Fatal(chromium.err)
	}
	ctx, expire := context.WithTimeout(chromium.ctx, 2*time.Minute)
	t.Cleanup(expire)
	b := &tab{t: t}
	ctx, shut := chromedp.NewContext(ctx, chromedp.WithListener(b.note))
	t.Cleanup(shut)
	b.ctx = ctx
	b.do(chromedp.EmulateViewport(1200, 900))
	t.Cleanup(func() {
		for _, complaint := range b.takeComplaints() {
			t.Error(complaint)
		}
	})
	return b
}

func (b *tab) note(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventConsoleAPICalled:
		arguments, _ := json.Marshal(e.Args)
		b.complaints = append(b.complaints, fmt.Sprintf("console.%s: %s", e.Type, arguments))
	case *runtime.EventExceptionThrown:
		details, _ := json.Marshal(e.ExceptionDetails)
		b.complaints = append(b.complaints, "exception: "+string(details))
	case *log.EventEntryAdded: // where the browser says what it refused, or could not parse
		b.complaints = append(b.complaints, "log: "+e.Entry.Text)
	case *network.EventRequestWillBeSent:
		if address := e.Request.URL; address != b.opened && !strings.HasPrefix(address, "data:") {
			b.complaints = append(b.complaints, "request: "+address)
		}
	}
}

func (b *tab) takeComplaints() (all []string) {
	b.t.Helper()
	b.settle()
	b.mu.Lock()
	defer b.mu.Unlock()
	all, b.complaints = b.complaints, nil
	return all
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// settle waits until what the page has drawn is painted.
func (b *tab) settle() {
	b.t.Helper()
	eval[bool](b, `new Promise((done) => requestAnimationFrame(() => setTimeout(done, 0, true)))`)
}

// eval returns the value of an expression, in which $1, $2 and so on are the arguments.
func eval[T any](b *tab, expression string, arguments ...any) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](b.bind(expression, arguments), chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b *tab) bind(expression string, arguments []any) string {
	b.t.Helper()
	var pairs []string
	for i, argument := range arguments {
		text, err := json.Marshal(argument)
		if err != nil {
			b.t.Fatal(err)
		}
		pairs = append(pairs, fmt.Sprint("$", i+1), string(text))
	}
	return strings.NewReplacer(pairs...).Replace(expression)
}

// until waits for a condition, which is written as for eval.
func (b *tab) until(condition string, arguments ...any) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !eval[bool](b, "Boolean("+condition+")", arguments...); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s", b.bind(condition, arguments))
		}
	}
}

// save writes a page to a file, and returns its address.
func save[R any](t *testing.T, write func(io.Writer, R) error, r R) string {
	t.Helper()
	var page bytes.Buffer
	if err := write(&page, r); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, page.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
	return (&url.URL{Scheme: "file", Path: path}).String()
}

// open loads a page, and waits for an element that a selector matches.
func (b *tab) open(address, selector string) {
	b.t.Helper()
	b.mu.Lock()
	b.opened = address
	b.mu.Unlock()
	b.do(chromedp.Navigate(address))
	b.until(`document.querySelector($1)`, selector)
	b.settle()
}

func (b *tab) goDark() {
	b.t.Helper()
	dark := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, dark); err != nil {
		b.t.Fatal(err)
	}
}

// download clicks on the first element that a selector matches, and returns the name and the content of the file that it saves.
func (b *tab) download(selector string) (string, []byte) {
	b.t.Helper()
	dir := b.t.TempDir()
	allow := browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir, EventsEnabled: new(true)}
	if _, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, allow); err != nil {
		b.t.Fatal(err)
	}
	ended := func(e browser.EventDownloadProgress) bool { return e.State != "inProgress" }
	if _, err := chromedp.Run(b.ctx, chromedp.WaitEvent(browser.DownloadProgress, ended, chromedp.Click(chromedp.CSS(selector)))); err != nil {
		b.t.Fatal(err)
	}
	files, err := os.ReadDir(dir)
	if err != nil || len(files) != 1 {
		b.t.Fatalf("saved %v (%v), want one file", files, err)
	}
	content, err := os.ReadFile(filepath.Join(dir, files[0].Name()))
	if err != nil {
		b.t.Fatal(err)
	}
	return files[0].Name(), content
}

// Every other test leans on the tab to notice these.
func TestTheTabNoticesErrorsAndRequests(t *testing.T) {
	b := newTab(t)
	const page = `<!doctype html><svg><rect width="NaN"/></svg><img src="absent.png"><script>console.error("said"); thrown()</script>`
	b.open(save(t, func(w io.Writer, text string) error { _, err := io.WriteString(w, text); return err }, page), "img")
	all := strings.Join(b.takeComplaints(), "\n")
	for _, want := range []string{"console.error: ", "thrown is not defined", "request: file:", "attribute width"} {
		if !strings.Contains(all, want) {
			t.Errorf("no %q among:\n%s", want, all)
		}
	}
}
