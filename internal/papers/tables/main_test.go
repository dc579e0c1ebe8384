package main

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestUpdateReplacesOneSection(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte("a\n<!-- one -->\nold\n<!-- end -->\nb\n<!-- two -->\nkept\n<!-- end -->\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	s := newSheet("T", "sd(t|id)")
	s.column("ours", []string{"1.0"}, ".9±.1")
	if err := (section{"one", func(context.Context) ([]table.Table, error) { return []table.Table{s.Table}, nil }}).update(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	const want = "a\n<!-- one -->\n\n| T | ours |\n| --- | ---: |\n| sd(t\\|id) | 1.0 [.9 ± .1] |\n\n<!-- end -->\nb\n<!-- two -->\nkept\n<!-- end -->\n"
	if got := string(testkit.Must(os.ReadFile(path))); got != want {
		t.Error(got)
	}
}

func TestThePageHasEverySection(t *testing.T) {
	text := string(testkit.Must(os.ReadFile(filepath.Join("..", "..", "..", page))))
	for _, s := range sections {
		testkit.Mentions(t, text, "<!-- "+s.name+" -->\n\n| ")
	}
}
