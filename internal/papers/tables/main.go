// Tables regenerates the tables of docs/papers.md, each of which sets our figures
// beside those that a paper prints. From the repository's root:
//
//	go run ./internal/papers/tables [NAME...]
//
// With no names it makes them all. It leaves alone a table whose data do not ship
// with the project, unless GIBBOUS_TEST_DATA names a folder that has them.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/atomicfile"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

const page = "docs/papers.md"

// section makes the tables that stand between one pair of markers.
type section struct {
	name string
	make func(context.Context) ([]table.Table, error)
}

var sections = []section{
	{"ddi", ddiTables}, {"six-cities", sixCitiesTables}, {"labour", labourTables},
	{"epilepsy", epilepsyTable}, {"forms", formsTable}, {"evidence", evidenceTable}, {"kernel-bias", kernelBiasTable}, {"patents", patentsTable},
	{"coverage", coverageTables}, {"indonesia", indonesiaTable}, {"retinopathy", retinopathyTable}, {"seeds", seedsTable},
	{"orange", orangeTable},
}

func main() {
	log.SetFlags(log.Ltime)
	for _, name := range os.Args[1:] {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			log.Fatalf("there is no table %q", name)
		}
	}
	for _, s := range sections {
		if len(os.Args) > 1 && !slices.Contains(os.Args[1:], s.name) {
			continue
		}
		log.Print(s.name)
		if err := s.update(context.Background(), page); errors.Is(err, studies.ErrUnshipped) {
			log.Printf("left as it is: %v", err)
		} else if err != nil {
			log.Fatal(err)
		}
	}
}

func (s section) update(ctx context.Context, path string) error {
	tables, err := s.make(ctx)
	if err != nil {
		return err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	const end = "<!-- end -->"
	start := "<!-- " + s.name + " -->\n"
	before, rest, _ := strings.Cut(string(text), start)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s has no place for %s", path, s.name)
	}
	for _, t := range tables {
		start += "\n" + t.Markdown()
	}
	return atomicfile.WriteBytes(path, []byte(before+start+"\n"+end+after))
}

// sheet fills a table a column at a time.
type sheet struct{ table.Table }

func newSheet(title string, rows ...string) *sheet {
	s := &sheet{table.Table{Header: []string{title}, Words: table.Leading(1)}}
	for _, row := range rows {
		s.Add(row)
	}
	return s
}

// column adds our values, each followed in brackets by the next word of printed, the paper's.
func (s *sheet) column(title string, ours []string, printed string) {
	s.Header = append(s.Header, title)
	words := strings.Fields(printed)
	for i := range s.Rows {
		cell := ""
		if i < len(ours) {
			cell = ours[i]
		}
		if i < len(words) && words[i] != "_" {
			cell += " [" + strings.ReplaceAll(words[i], "±", " ± ") + "]"
		}
		s.Rows[i] = append(s.Rows[i], cell)
	}
}

// each formats a value for each name.
func each(names []string, format func(name string) string) []string {
	cells := make([]string, len(names))
	for i, name := range names {
		cells[i] = format(name)
	}
	return cells
}

func efficiency(run mixed.Run, name string) mixed.Efficiency {
	return run.Parameters[slices.IndexFunc(run.Parameters, func(e mixed.Efficiency) bool { return e.Name == name })]
}

func lagCells(run mixed.Run, names []string, k int) []string {
	return each(names, func(name string) string { return table.Fixed(efficiency(run, name).Autocorrelation[k], 3) })
}

func kappaCells(run mixed.Run, names []string) []string {
	return each(names, func(name string) string { return table.Fixed(efficiency(run, name).Kappa, 2) })
}

func compare(ctx context.Context, s studies.Study, opts mixed.Options, lags []int, samplers ...sampler.Sampler) ([]mixed.Run, error) {
	df, err := s.Data()
	if err != nil {
		return nil, err
	}
	m, err := s.Model.CompareSamplers(ctx, df, opts, lags, samplers...)
	return m.Runs, err
}

// pooled returns all the draws of one of a fit's own parameters.
func pooled(fit *mixed.Fit, name string) []float64 {
	draws, err := fit.Draws(name)
	if err != nil {
		panic(err) // the names are constants
	}
	return slices.Concat(draws...)
}

func meanAndSD(fit *mixed.Fit, decimals int) func(string) string {
	return func(name string) string {
		mean, sd := stat.MeanStdDev(pooled(fit, name), nil)
		return table.Fixed(mean, decimals) + " ± " + table.Fixed(sd, decimals)
	}
}
