//go:build unix

package main

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

//go:embed peers/*.R peers/*.py
var scripts embed.FS

var (
	timed = strings.Fields(`jags r-cran-rjags r-cran-mcmcpack r-cran-rstanarm
		r-cran-lme4 r-cran-nlme r-cran-mgcv r-cran-glmmtmb r-cran-posterior`)
	debian = append(strings.Fields("r-cran-jsonlite python3-venv"), timed...)
	pypi   = strings.Fields("pymc==5.28.5 nutpie==0.16.8")
)

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// writeScripts puts the peers' scripts where they run.
func (b *bench) writeScripts() {
	check(os.MkdirAll(b.dir, 0o777))
	for _, name := range must(fs.Glob(scripts, "peers/*")) {
		check(os.WriteFile(b.path(filepath.Base(name)), must(scripts.ReadFile(name)), 0o666))
	}
}

// apt installs some of Debian's packages, unless they are there.
func (b *bench) apt(ctx context.Context, packages ...string) {
	if exec.CommandContext(ctx, "dpkg", append([]string{"-s"}, packages...)...).Run() == nil {
		return
	}
	apt := []string{"sudo", "apt-get"}
	if os.Getuid() == 0 {
		apt = apt[1:]
	}
	b.run(ctx, append(apt, "update", "-qq")...)
	b.run(ctx, append(append(apt, "install", "-qq", "--no-install-recommends"), packages...)...)
}

// install sets up the peers, and returns their versions.
func (b *bench) install(ctx context.Context) string {
	b.apt(ctx, debian...)
	if _, err := os.Stat(b.path("venv/bin/pip")); err != nil {
		b.run(ctx, "python3", "-m", "venv", "venv")
	}
	b.run(ctx, append([]string{b.path("venv/bin/pip"), "install", "-q", "--disable-pip-version-check"}, pypi...)...)
	listed := b.run(ctx, append([]string{"dpkg-query", "-W", "-f=${Package} ${Version}, "}, timed...)...)
	return fmt.Sprintf("%s, %d cores; %s%s\n", runtime.Version(), runtime.NumCPU(), listed, strings.Join(pypi, ", "))
}

// run returns a program's output. Its libraries get one thread, so that none wastes CPU time spinning.
func (b *bench) run(ctx context.Context, args ...string) []byte {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Stderr = b.dir, os.Stderr
	cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "NUMBA_NUM_THREADS=1", "DEBIAN_FRONTEND=noninteractive")
	output, err := cmd.Output()
	if err != nil {
		log.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

// ask runs a script whose last argument is the JSON file that it writes.
func ask[T any](ctx context.Context, b *bench, result string, script string, args ...any) (answer T) {
	command := []string{"Rscript", script}
	if strings.HasSuffix(script, ".py") {
		command[0] = b.path("venv/bin/python")
	}
	for _, arg := range args {
		command = append(command, fmt.Sprint(arg))
	}
	result = b.path(result + ".json")
	if _, err := os.Stat(result); err != nil || !b.reuse || script == "score.R" {
		log.Print(strings.Join(command[1:], " "))
		b.run(ctx, append(command, result)...)
	}
	check(json.Unmarshal(must(os.ReadFile(result)), &answer))
	return answer
}
