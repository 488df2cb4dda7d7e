package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// progress follows the runs of a sweep, with a bar if it writes to a terminal.
// What is written to it appears above the bar.
type progress struct {
	io.Writer
	started      bool
	found, total int // runs that were done before, and all runs

	screen *mpb.Progress
	bar    *mpb.Bar
}

func newProgress(w io.Writer) *progress { return &progress{Writer: w} }

func (p *progress) update(done, total int) {
	if !p.started {
		p.start(done, total)
	}
	if p.bar != nil {
		p.bar.SetCurrent(int64(done - p.found))
	}
}

func (p *progress) start(done, total int) {
	p.started, p.found, p.total = true, done, total
	if done > 0 {
		fmt.Fprintf(p, "resuming: %d of %d runs are done\n", done, total)
	}
	if f, ok := p.Writer.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) || done == total {
		return
	}
	p.screen = mpb.New(mpb.WithOutput(p.Writer), mpb.WithWidth(40))
	p.bar = p.screen.AddBar(int64(total-done), mpb.BarRemoveOnComplete(),
		mpb.PrependDecorators(decor.CountersNoUnit("%d/%d runs")),
		mpb.AppendDecorators(decor.AverageETA(decor.ET_STYLE_GO), decor.Name(" left")))
	p.Writer = p.screen
}

func (p *progress) close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.screen.Wait()
	}
}
