//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// course runs each notebook on one core with no fits cached, and watches the memory of all its processes.
func (b *bench) course(ctx context.Context) []table.Table {
	lab := must(workbench.Open(ctx, os.Stderr))
	check(lab.Setup(ctx, false))
	t := newTable("notebook", "seconds", "peak MiB")
	for _, path := range must(filepath.Glob(filepath.Join(lab.Library, "notebooks", "*.ipynb"))) {
		check(os.RemoveAll(b.path("fits")))
		check(os.Setenv(cache.DirVariable, b.path("fits")))
		plain := lab.Execute(path, "", false)
		cmd := exec.CommandContext(ctx, "taskset", append([]string{"-c", "0"}, plain.Args...)...)
		cmd.Env, cmd.Stderr = plain.Env, os.Stderr
		began, peak, done := time.Now(), 0.0, make(chan error, 1)
		check(cmd.Start())
		go func() { done <- cmd.Wait() }()
		for ; len(done) == 0; time.Sleep(20 * time.Millisecond) {
			peak = max(peak, resident(strconv.Itoa(cmd.Process.Pid)))
		}
		check(<-done)
		t.Add(strings.TrimSuffix(filepath.Base(path), ".ipynb"), table.Fixed(time.Since(began).Seconds(), 0), table.Fixed(peak, 0))
	}
	return []table.Table{t}
}

var residentSet = regexp.MustCompile(`VmRSS:\s*(\d+)`)

// resident returns the MiB of a process and its descendants. Any of them may end at any moment.
func resident(pid string) (total float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%s/status", pid))
	if match := residentSet.FindSubmatch(status); match != nil {
		total = must(strconv.ParseFloat(string(match[1]), 64)) / 1024
	}
	for _, list := range must(filepath.Glob(fmt.Sprintf("/proc/%s/task/*/children", pid))) {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			total += resident(child)
		}
	}
	return total
}
