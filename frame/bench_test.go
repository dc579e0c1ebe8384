package frame_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// large returns a CSV of eight columns: three of whole numbers, three of decimals and two of text.
func large(rows int) []byte {
	out, rng := bytes.NewBufferString("id,visit,count,t,x,y,arm,site\n"), testkit.Stream(0)
	for i := range rows {
		fmt.Fprintf(out, "%d,%d,%d,%.2f,%g,%.6g,%s,site %d\n", i/10, i%10, rng.IntN(50), 10*rng.Float64(),
			float64(rng.IntN(1e5))/1e3, rng.NormFloat64(), []string{"placebo", "drug"}[i/10%2], i/10%7)
	}
	return out.Bytes()
}

var readers = map[string]func(path string) dataframe.DataFrame{
	"gibbous": func(path string) dataframe.DataFrame { return testkit.Must(frame.Read(path)) },
	"gota":    func(path string) dataframe.DataFrame { return dataframe.ReadCSV(testkit.Must(os.Open(path))) },
}

// TestMain lets BenchmarkRead run each reader in a process of its own, which then prints its status.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || readers[os.Args[1]] == nil {
		os.Exit(m.Run())
	}
	df := readers[os.Args[1]](os.Args[2])
	fmt.Printf("%d rows\n%s", df.Nrow(), testkit.Must(os.ReadFile("/proc/self/status")))
}

func BenchmarkRead(b *testing.B) {
	if _, err := os.Stat("/proc/self/status"); err != nil {
		b.Skip("peak memory is read from /proc")
	}
	path := filepath.Join(b.TempDir(), "large.csv")
	testkit.Must(0, os.WriteFile(path, large(1e6), 0o666))
	for _, name := range []string{"gibbous", "gota"} {
		b.Run(name, func(b *testing.B) {
			peak := 0
			for b.Loop() {
				status := string(testkit.Must(exec.CommandContext(b.Context(), testkit.Must(os.Executable()), name, path).Output()))
				testkit.Mentions(b, status, "1000000 rows")
				peak = max(peak, testkit.Must(strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(status)[1])))
			}
			b.ReportMetric(float64(peak)/1024, "peak-MiB")
		})
	}
}

func BenchmarkBuild(b *testing.B) {
	for _, rows := range []int{1e4, 1e5, 1e6} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			df := testkit.Must(read(large(rows)))
			for b.Loop() {
				build(df, "y ~ arm*t + site + within(x) + lag(count, order = visit) + (t | id)")
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
		})
	}
}
