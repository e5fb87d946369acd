package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// TestDocs runs the loadline commands in the sh blocks of the README and the guide, in order, beside
// a copy of samples/. A comment "# exits 1" after a command gives its status. A text block right after
// a block of one command is a stretch of its output, in which a line "..." skips any lines.
// With -update, those blocks are rewritten from the output.
func TestDocs(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"README.md", "docs/guide.md"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(root, name)
			if updated := replay(t, string(must(os.ReadFile(path))(t))); *update {
				if err := os.WriteFile(path, []byte(updated), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

var (
	shellBlock   = regexp.MustCompile("(?ms)^```sh\n(.*?)^```\n(?:\n*```text\n(.*?)^```$)?")
	shellCommand = regexp.MustCompile(`(?ms)^cat [^\n]*<<\s*'?EOF'?[^\n]*\n.*?^EOF$|^(?:[^\n]*[\\|]\n)*[^\n]+`)
	otherNames   = regexp.MustCompile(`go run \./cmd/loadline\b|(?:\B\./)loadline\b`)
	runnable     = regexp.MustCompile(`^cat [^\n]*<<|(?:^|[|&]\s*)loadline\s`)
	statedStatus = regexp.MustCompile(`#\s*exits (\d)`)
)

// commandsIn returns the commands that run loadline, or that write a file for it from a here-document.
func commandsIn(block string) (commands []string) {
	for _, command := range shellCommand.FindAllString(block, -1) {
		if command = otherNames.ReplaceAllString(command, "loadline"); runnable.MatchString(command) && command[0] != '#' {
			commands = append(commands, command)
		}
	}
	return commands
}

// replay checks a page, and returns it with its output brought up to date.
func replay(t *testing.T, page string) string {
	shell, folder := need(t, "bash"), t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "samples"), os.DirFS(root+"/samples")); err != nil {
		t.Fatal(err)
	}
	var updated strings.Builder
	copied, ran := 0, 0
	for _, at := range shellBlock.FindAllStringSubmatchIndex(page, -1) {
		commands := commandsIn(page[at[2]:at[3]])
		var output string
		for _, command := range commands {
			output, ran = runDocumented(t, shell, folder, command), ran+1
		}
		if at[4] < 0 || len(commands) != 1 {
			continue
		}
		shown, actual := linesOf(page[at[4]:at[5]]), linesOf(output)
		fresh := excerpt(shown, actual)
		if diff := cmp.Diff(shown, fresh); diff != "" && !*update {
			t.Errorf("%s (-shown +actual); go test ./cmd/loadline -run Docs -update rewrites it:\n%s", commands[0], diff)
		}
		updated.WriteString(page[copied:at[4]] + strings.Join(fresh, "\n") + "\n")
		copied = at[5]
	}
	if ran == 0 {
		t.Error("the page has no command to run")
	}
	return updated.String() + page[copied:]
}

func runDocumented(t *testing.T, shell, folder, command string) string {
	want := answered
	if stated := statedStatus.FindStringSubmatch(command); stated != nil {
		want = must(strconv.Atoi(stated[1]))(t)
	}
	process := exec.Command(shell, "-c", command)
	process.Dir = folder
	output, err := process.CombinedOutput()
	if got := exitStatus(err); got != want {
		t.Errorf("%s\nexits %d; want %d:\n%s", command, got, want, output)
	}
	return string(output)
}

func linesOf(text string) []string { return strings.Split(strings.TrimRight(text, "\n"), "\n") }

const skip = "..."

// excerpt returns the stretches of the actual lines that are most like those shown. It equals
// shown exactly if they are all there, in order.
func excerpt(shown, actual []string) (fresh []string) {
	if len(shown) == 1 && shown[0] == "" {
		return actual
	}
	for len(shown) > 0 {
		n := slices.Index(shown, skip)
		if n == 0 {
			fresh, shown = append(fresh, skip), shown[1:]
			continue
		} else if n < 0 {
			n = len(shown)
		}
		from, to := nearestStretch(shown[:n], actual)
		if len(fresh) == 0 && from > 0 { // with no dots before it, it is the opening
			from, to = 0, slices.Index(append(slices.Clip(actual), ""), "")
		}
		fresh, shown, actual = append(fresh, actual[from:to]...), shown[n:], actual[to:]
	}
	return fresh
}

func nearestStretch(stretch, lines []string) (from, to int) {
	for i := 0; i+len(stretch) <= len(lines); i++ {
		if slices.Equal(lines[i:i+len(stretch)], stretch) {
			return i, i + len(stretch)
		}
	}
	if len(lines) == 0 {
		return 0, 0
	}
	from = nearestLine(stretch[0], lines, 0)
	to = from + 1 + nearestLine(stretch[len(stretch)-1], lines[from:], len(stretch)-1)
	// Text that has changed may wrap anew, so it is taken in whole paragraphs.
	for from > 0 && lines[from-1] != "" {
		from--
	}
	for to < len(lines) && lines[to] != "" {
		to++
	}
	return from, to
}

// nearestLine finds the line that shares the most words with want; of equals, the one nearest a position.
func nearestLine(want string, lines []string, near int) (best int) {
	score := func(i int) int {
		shared := 0
		for _, word := range strings.Fields(want) {
			if slices.Contains(strings.Fields(lines[i]), word) {
				shared++
			}
		}
		return shared*len(lines) - max(i-near, near-i)
	}
	for i := range lines {
		if score(i) > score(best) {
			best = i
		}
	}
	return best
}

func TestDocsAreReadAsMeant(t *testing.T) {
	block := "go install ./cmd/loadline\n# a | loadline b\ngo run ./cmd/loadline a \\\n  --b # exits 1\nzcat x |\n  ./loadline c\ncat > m <<'EOF'\nx\n\ny\nEOF\ncd loadline && go test ./...\n"
	want := []string{"loadline a \\\n  --b # exits 1", "zcat x |\n  loadline c", "cat > m <<'EOF'\nx\n\ny\nEOF"}
	if diff := cmp.Diff(want, commandsIn(block)); diff != "" {
		t.Error(diff)
	}
	page := func(mean string) string {
		return "```sh\nloadline queue M/M/1 --rate 1 --service 0.5 --format json\n```\n\n```text\n...\n      \"response\": {\n        \"mean\": " + mean + ",\n...\n  \"warnings\": []\n```\n"
	}
	if diff := cmp.Diff(page("1"), replay(t, page("1"))); diff != "" {
		t.Error(diff)
	}
	actual := []string{"a 1", "b 2", "c 3", "", "d 4", "e 5"}
	for shown, want := range map[string]string{"a 1|...|d 4": "a 1|...|d 4", "b 9": "a 1|b 2|c 3", "a 1|c 3": "a 1|b 2|c 3", "...|e 5|...|a 1": "...|e 5|...", "e 5|...": "a 1|b 2|c 3|..."} {
		if got := strings.Join(excerpt(strings.Split(shown, "|"), actual), "|"); got != want {
			t.Errorf("the excerpt for %s is %s; want %s", shown, got, want)
		}
	}
}
