package web_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// patience is long, for busy machines: it is spent only when a test fails.
const patience = 60 * time.Second

// startBrowser starts a Chromium that can resolve no name.
func startBrowser(t *testing.T, extra ...chromedp.ExecAllocatorOption) context.Context {
	t.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], extra, []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium")),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Env("TZ=Asia/Tokyo"),
		chromedp.StartTimeout(patience),
	})
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	browser, _ := chromedp.NewContext(allocator)
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	// Closing it in good order lets its processes finish before their folder is removed.
	t.Cleanup(func() { _ = chromedp.Cancel(browser) })
	return browser
}

// page is a tab whose test fails on any console error, and on any request outside its root.
type page struct {
	t    *testing.T
	ctx  context.Context
	root string

	mu sync.Mutex
	// tolerated is part of the console errors and addresses that the test brings about on purpose.
	tolerated string
	faults    []string
}

// newPage opens an empty tab of desktop size for a server's root, which ends in a slash.
func newPage(t *testing.T, browser context.Context, root string) *page {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(browser)
	p := &page{t: t, ctx: ctx, root: root}
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	var watching sync.WaitGroup
	watching.Go(func() {
		for message, err := range messages {
			if err != nil {
				return // the tab has closed
			}
			if message.Type == chromedp.ConsoleError || message.IsException() {
				p.fault(fmt.Sprintf("console: %s (%s:%d)", message.Text, message.URL, message.Line+1))
			}
		}
	})
	watching.Go(func() {
		for event, err := range requests {
			if err != nil {
				return
			}
			if url := event.Request.URL; !strings.HasPrefix(url, root) && !strings.HasPrefix(url, "data:") && !strings.HasPrefix(url, "blob:") {
				p.fault("request outside " + root + ": " + url)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		watching.Wait()
		for _, fault := range p.faults {
			if p.tolerated == "" || !strings.Contains(fault, p.tolerated) {
				t.Error(fault)
			}
		}
	})
	p.do(chromedp.EmulateViewport(1100, 700))
	return p
}

func (p *page) fault(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.faults = append(p.faults, text)
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func (p *page) visit(path string) *page {
	p.t.Helper()
	p.do(chromedp.Navigate(p.root + path))
	return p
}

// evaluate returns the value of a script, in which $ is querySelector.
func evaluate[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	script := fmt.Sprintf(format, args...)
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	action := chromedp.Evaluate[T]("{const $ = (s) => document.querySelector(s); "+script+"}", chromedp.EvalAwaitPromise)
	value, err := chromedp.Run(ctx, action)
	if err != nil && strings.Contains(err.Error(), "navigated or closed") { // a link was being followed
		value, err = chromedp.Run(ctx, action)
	}
	if err != nil {
		p.t.Fatalf("%s: %v", script, err)
	}
	return value
}

// until waits for a condition, and otherwise fails with what the page shows.
func (p *page) until(what string, holds func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("waited in vain for %s at %s", what, evaluate[string](p, "location.href + '\\n' + document.body.innerText"))
		}
	}
}

// await waits until an expression is true.
func (p *page) await(format string, args ...any) {
	p.t.Helper()
	condition := fmt.Sprintf(format, args...)
	p.until(condition, func() bool { return evaluate[bool](p, "Boolean(%s)", condition) })
}

// text returns what an element shows, with plain spaces and minus signs.
func (p *page) text(selector string) string {
	p.t.Helper()
	shown := evaluate[string](p, "$(%q)?.checkVisibility() ? $(%[1]q).innerText : ''", selector)
	return strings.ReplaceAll(strings.Join(strings.Fields(shown), " "), "−", "-")
}

// expect waits until an element shows each of the texts.
func (p *page) expect(selector string, texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.until(fmt.Sprintf("%q in %s", text, selector), func() bool { return strings.Contains(p.text(selector), text) })
	}
}

// expectState waits until the address holds a value.
func (p *page) expectState(key, value string) {
	p.t.Helper()
	p.await("(new URLSearchParams(location.hash.slice(1)).get(%q) ?? '') === %q", key, value)
}

// choose sets a menu or a field.
func (p *page) choose(selector, value string) {
	p.t.Helper()
	p.await("$(%q)?.checkVisibility() && [...$(%[1]q).options ?? [{value: %q}]].some((option) => option.value === %[2]q)", selector, value)
	evaluate[bool](p, "$(%q).value = %q; $(%[1]q).dispatchEvent(new Event('change'))", selector, value)
}

// middle returns the place on the screen of an element's middle.
func (p *page) middle(selector string) (x, y float64) {
	p.t.Helper()
	p.await("$(%q)?.checkVisibility()", selector)
	at := evaluate[[]float64](p, "$(%q).scrollIntoView({block: 'nearest'}); const r = $(%[1]q).getBoundingClientRect(); [r.x + r.width / 2, r.y + r.height / 2]", selector)
	return at[0], at[1]
}

func (p *page) click(selector string) {
	p.t.Helper()
	p.clickBeside(selector, 0, 0)
}

// clickBeside clicks some pixels from an element's middle.
func (p *page) clickBeside(selector string, right, down float64) {
	p.t.Helper()
	x, y := p.middle(selector)
	p.do(chromedp.MouseClickXY(x+right, y+down))
}

func (p *page) press(keys string) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(keys))
}

// pixel is a script for the colour of a canvas some pixels right of its middle, as "r,g,b,a".
// It reads a copy, since reading the canvas itself would change how the browser draws it.
func pixel(selector string, right int) string {
	return fmt.Sprintf(`((from, pen) => from?.width && from.height
		? (pen.drawImage(from, -Math.floor(from.width / 2 + %d * devicePixelRatio), -Math.floor(from.height / 2)), pen.getImageData(0, 0, 1, 1).data.join())
		: '0,0,0,0')($(%q), new OffscreenCanvas(1, 1).getContext('2d'))`, right, selector)
}

// drawn waits until the forecast covers the middle of the map.
func (p *page) drawn() *page {
	p.t.Helper()
	p.await("$('#map').ariaBusy === 'false' && %s.endsWith(',255')", pixel("#field", 0))
	return p
}

// expectCharts waits until the panel shows so many charts, each with a blue mark on it.
func (p *page) expectCharts(count int) {
	p.t.Helper()
	p.await(`[...document.querySelectorAll('#panel canvas')].filter((canvas) => canvas.checkVisibility() &&
		canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
			.some((red, i, all) => i %% 4 === 0 && all[i + 3] === 255 && all[i + 2] > red + 60)).length === %d`, count)
}
