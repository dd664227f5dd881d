package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// codeBlocks returns the contents of a page's fenced blocks in a language.
func codeBlocks(page, language string) (blocks []string) {
	text := string(must(os.ReadFile(filepath.Join(repository, page))))
	for _, m := range regexp.MustCompile("(?s)\n```"+language+"\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, m[1])
	}
	return blocks
}

func TestSQLRecipes(t *testing.T) {
	dir := t.TempDir()
	loadtape(t, "demo", dir)
	// Each is the start of the first row, and the number of rows.
	want := []struct {
		first string
		rows  int
	}{
		{"7237,9445,", 50}, {"s07,16.513", 10}, {"2.986", 1}, {"after,17.417", 2}, {"s07,603,592,", 12},
		{"0,4854,153", 5}, {"3962,s07,", 1}, {"web,s07,50,38.5", 3}, {"32,", 12}, {"11,0", 12},
	}
	recipes := codeBlocks("docs/sql.md", "sql")
	if len(recipes) != len(want) {
		t.Fatalf("there are %d recipes, want %d", len(recipes), len(want))
	}
	for i, recipe := range recipes {
		if got := body(loadtape(t, "sql", filepath.Join(dir, "demo.db"), recipe, "--csv")); !strings.HasPrefix(got, want[i].first) || strings.Count(got, "\n") != want[i].rows {
			t.Errorf("%s gives\n%swant %+v", recipe, got, want[i])
		}
	}
}
