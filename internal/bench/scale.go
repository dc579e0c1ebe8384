//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// childVariable holds a job, which a process of its own runs so that its memory can be measured.
const childVariable = "GIBBOUS_BENCH_JOB"

// job is a default fit to a file.
type job struct {
	Title, File string
	Model       mixed.Model
	Seed        uint64
}

func (j job) from(seed uint64) job {
	j.Seed = seed
	return j
}

// outcome leaves reading the file out of the time, but not out of the memory.
type outcome struct {
	Seconds, MiB float64
	Converged    bool
	Beta, SD     []float64
}

func child(text string) error {
	var j job
	check(json.Unmarshal([]byte(text), &j))
	df := must(frame.Read(j.File))
	began := time.Now()
	summary := must(j.Model.Fit(context.Background(), df, mixed.Options{Seed: j.Seed})).Summary()
	out := outcome{Seconds: time.Since(began).Seconds(), Converged: summary.Converged}
	for _, e := range summary.Parameters {
		out.Beta, out.SD = append(out.Beta, e.Mean), append(out.SD, e.SD)
	}
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(must(os.ReadFile("/proc/self/status")))
	out.MiB = must(strconv.ParseFloat(string(peak[1]), 64)) / 1024
	return json.NewEncoder(os.Stdout).Encode(out)
}

func (j job) run(ctx context.Context) (out outcome) {
	cmd := exec.CommandContext(ctx, must(os.Executable()))
	cmd.Env, cmd.Stderr = append(os.Environ(), childVariable+"="+string(must(json.Marshal(j)))), os.Stderr
	check(json.Unmarshal(must(cmd.Output()), &out))
	return out
}

// simulate writes a panel with 5 to 15 visits a subject at uneven times t. Its other covariates
// are x1, x2, …, and the effects are on the intercept, t, and then those.
func (b *bench) simulate(title string, rows, covariates, effects int, f family.Family) job {
	j := job{Title: title, File: b.path(fmt.Sprintf("%s-%d-%d-%d.csv", f.Name, rows, covariates, effects)), Model: mixed.Model{Family: f}}
	names := []string{"1", "t"}
	for k := range covariates {
		names = append(names, fmt.Sprint("x", k+1))
	}
	j.Model.Formula = fmt.Sprintf("y ~ %s + (%s | id)", strings.Join(names, " + "), strings.Join(names[:effects], " + "))
	file, rng := must(os.Create(j.File)), rand.New(rand.NewPCG(1, 2))
	out, coefficients := bufio.NewWriter(file), make([]float64, len(names))
	fmt.Fprintf(out, "id,%s,y\n", strings.Join(names[1:], ","))
	for id := 0; rows > 0; id++ {
		for k := range coefficients {
			if coefficients[k] = 0.5 / float64(k+1); k < effects {
				coefficients[k] += rng.NormFloat64() / float64(min(k+1, 2))
			}
		}
		for visits, t := 5+rng.IntN(11), -1.0; visits > 0 && rows > 0; visits, rows = visits-1, rows-1 {
			t += 0.2 * rng.ExpFloat64()
			y := coefficients[0] + coefficients[1]*t
			fmt.Fprintf(out, "%d,%.4f", id, t)
			for _, c := range coefficients[2:] {
				x := rng.NormFloat64()
				y += c * x
				fmt.Fprintf(out, ",%.4f", x)
			}
			if f == family.Gaussian() {
				fmt.Fprintf(out, ",%.4f\n", y+rng.NormFloat64())
			} else {
				fmt.Fprintf(out, ",%g\n", math.Floor(rng.Float64()+1/(1+math.Exp(-y))))
			}
		}
	}
	check(out.Flush())
	check(file.Close())
	return j
}

func (b *bench) write(title, name string, df dataframe.DataFrame, model mixed.Model) job {
	file := must(os.Create(b.path(name + ".csv")))
	check(df.WriteCSV(file))
	check(file.Close())
	return job{Title: title, File: file.Name(), Model: model}
}

func (b *bench) scale(ctx context.Context) []table.Table {
	jobs := [][]job{
		{b.simulate("Gaussian, random slopes, 1,000,000 rows", 1e6, 2, 2, gaussian), b.simulate("", 1e5, 2, 2, gaussian)},
		{b.simulate("logit, 100,000 rows", 1e5, 2, 1, logit), b.simulate("", 1e4, 2, 1, logit)},
		{b.simulate("Gaussian, 50 coefficients, 100,000 rows", 1e5, 48, 2, gaussian)},
		{b.simulate("Gaussian, 5 effects, 100,000 rows", 1e5, 3, 5, gaussian)},
		{b.simulate("logit, 50 coefficients, 5,000 rows", 5e3, 48, 1, logit)},
		{b.simulate("logit, 5 effects, 5,000 rows", 5e3, 3, 5, logit)},
	}
	if df, ok := load(studies.InstEval); ok {
		tenth := df.Filter(dataframe.F{Colname: "s", Comparator: series.LessEq, Comparando: 297})
		jobs = append(jobs, []job{b.write("insteval, crossed, 73,421 rows", "insteval", df, studies.InstEval.Model), b.write("", "tenth", tenth, studies.InstEval.Model)})
	}
	t := newTable("default fit", "seconds", "lme4", "MiB", "converged", "gap to lme4's β, in sds", "time over a tenth's", "memory over a tenth's")
	for k, sizes := range jobs {
		j, gap := sizes[0], 0.0
		ours, seconds, times, memories := b.inTurns(ctx, sizes)
		theirs := ask[outcome](ctx, b, fmt.Sprint("scale-", k), "scale.R", j.File, j.Model.Formula, j.Model.Family == logit, b.cap)
		for i, beta := range theirs.Beta {
			gap = max(gap, math.Abs(beta-ours.Beta[i])/ours.SD[i])
		}
		cells := []string{j.Title, spread(seconds), rounded(theirs.Seconds), rounded(ours.MiB), fmt.Sprint(ours.Converged), table.Fixed(gap, 2), "", ""}
		if theirs.Beta == nil {
			cells[2], cells[5] = "stopped at "+cells[2], ""
		}
		if times != nil {
			cells[6], cells[7] = spread(times), table.Fixed(median(memories), 1)
		}
		t.Add(cells...)
	}
	return []table.Table{t}
}

// inTurns runs a job and any smaller one for each seed, and returns the ratios of their times and memories.
func (b *bench) inTurns(ctx context.Context, sizes []job) (last outcome, seconds, times, memories []float64) {
	for seed := range uint64(b.seeds) {
		last = sizes[0].from(seed).run(ctx)
		seconds = append(seconds, last.Seconds)
		for _, smaller := range sizes[1:] {
			tenth := smaller.from(seed).run(ctx)
			times, memories = append(times, last.Seconds/tenth.Seconds), append(memories, last.MiB/tenth.MiB)
		}
	}
	return last, seconds, times, memories
}
