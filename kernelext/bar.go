package kernelext

import (
	"fmt"
	"html"
	"strings"
	"sync"
	"time"
)

// bar is the progress of one job.
type bar struct {
	line liveLine // nil until shown

	mu           sync.Mutex
	label, stage string
	began        time.Time // when the stage did
	done, total  int
}

func (b *bar) observe(stage string, done, total int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if stage != b.stage || done < b.done {
		b.stage, b.began = stage, time.Now()
	}
	b.done, b.total = done, total
}

// relabel turns the bar to other work, and returns its old label.
func (b *bar) relabel(label string) (old string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	old, b.label, b.stage, b.done = b.label, label, "Working", 0
	return old
}

// status returns the share of the stage that is done, and a caption.
func (b *bar) status(now time.Time) (share float64, caption string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	caption = b.label + ": " + strings.ToLower(b.stage)
	if b.done == 0 || b.total == 0 {
		return 0, caption + "…"
	}
	share = float64(b.done) / float64(b.total)
	left := time.Duration(float64(now.Sub(b.began)) * (1 - share) / share)
	return share, fmt.Sprintf("%s, %.0f%%, about %v left", caption, 100*share, max(left.Round(time.Second), time.Second))
}

func (b *bar) show() {
	if b.line == nil {
		b.line = out.live()
	}
	share, caption := b.status(time.Now())
	b.line(caption, fmt.Sprintf(`<div style="width:320px;height:8px;margin:6px 0;background-color:rgba(128,128,128,0.3)">`+
		`<div style="width:%.0f%%;height:8px;background-color:#0072b2"></div></div>%s`, 100*share, html.EscapeString(caption)))
}

func (b *bar) clear() {
	if b.line != nil {
		b.line("", "")
	}
}
