package campaign

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	// A file under --out has the first keptHead bytes of a program's output, and
	// a result the first excerptHead. Both have the last keptTail.
	keptHead    = 4 << 20
	excerptHead = 1 << 10
	keptTail    = 3 << 10

	// readEvery keeps a program that prints much from keeping the controller busy.
	readEvery = 5 * time.Millisecond
	// lingering is how long output is awaited from the children of a program that has ended.
	lingering = 10 * readEvery
)

// output is what a program has printed, without the middle if that is long.
type output struct {
	pipe *os.File
	done chan struct{}

	mu         sync.Mutex
	head, tail []byte
	total      int64
	awaited    []byte // nil once it has been seen
}

func collectOutput(pipe *os.File, ready string) *output {
	o := &output{pipe: pipe, done: make(chan struct{})}
	if ready != "" {
		o.awaited = []byte(ready)
	}
	go func() {
		defer close(o.done)
		defer pipe.Close()
		for chunk := make([]byte, 64<<10); ; time.Sleep(readEvery) {
			n, err := pipe.Read(chunk)
			if o.add(chunk[:n]); err != nil {
				return
			}
		}
	}()
	return o
}

func (o *output) add(b []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.total += int64(len(b))
	o.head = append(o.head, b[:min(len(b), keptHead-len(o.head))]...)
	if o.tail = append(o.tail, b...); o.awaited != nil && bytes.Contains(o.tail, o.awaited) {
		o.awaited = nil
	}
	o.tail = slices.Delete(o.tail, 0, max(0, len(o.tail)-keptTail))
}

func (o *output) isReady() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.awaited == nil
}

// closed reports whether nothing more can come.
func (o *output) closed() bool {
	select {
	case <-o.done:
		return true
	default:
		return false
	}
}

// finish takes in the rest. It follows the end of the program.
func (o *output) finish() {
	select {
	case <-o.done:
	case <-time.After(lingering):
		_ = o.pipe.SetReadDeadline(time.Now().Add(lingering)) // fails only if it has been closed
		<-o.done
	}
}

// cut returns at most so much of the start, and the end, and how much lies between them.
func (o *output) cut(head int) (text []byte, omitted int64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	text = slices.Clone(o.head[:min(head, len(o.head))])
	rest := o.total - int64(len(text))
	if omitted = max(0, rest-int64(len(o.tail))); omitted > 0 {
		text = fmt.Appendf(text, "\n[%d bytes left out]\n", omitted)
	}
	return append(text, o.tail[len(o.tail)-int(rest-omitted):]...), omitted
}

func (o *output) excerpt() (string, int64) {
	text, omitted := o.cut(excerptHead)
	return strings.ToValidUTF8(string(text), "\uFFFD"), omitted
}

func (o *output) whole() []byte {
	text, _ := o.cut(keptHead)
	return text
}
