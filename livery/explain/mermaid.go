package explain

import (
	"fmt"
	"strings"
	"unicode"
)

// Mermaid returns a flowchart in Mermaid's syntax. It has a box for the layers of
// each place and a rounded one for each route. Chains share their boxes for as long
// as they read alike, so the service is drawn once.
func (chains Chains) Mermaid() string {
	f := flowchart{boxes: map[box]int{}}
	f.text.WriteString("flowchart LR\n")
	for _, chain := range chains {
		last := 0
		for steps := chain.Steps; len(steps) > 0; {
			n := 1
			for n < len(steps) && steps[n].At == steps[0].At {
				n++
			}
			last, steps = f.draw(box{last, `["` + boxLabel(steps[:n]) + `"]`}), steps[n:]
		}
		if title := chain.title(); title != "" {
			f.draw(box{last, `(["` + mermaidText(title) + `"])`})
		}
	}
	return f.text.String()
}

type flowchart struct {
	text  strings.Builder
	boxes map[box]int // to their numbers, from 1
}

type box struct {
	after int // 0 for a first box
	shape string
}

// draw adds b unless it is there, and returns its number.
func (f *flowchart) draw(b box) int {
	if n, drawn := f.boxes[b]; drawn {
		return n
	}
	n := len(f.boxes) + 1
	f.boxes[b] = n
	if b.after == 0 {
		fmt.Fprintf(&f.text, "  n%d%s\n", n, b.shape)
	} else {
		fmt.Fprintf(&f.text, "  n%d --> n%d%s\n", b.after, n, b.shape)
	}
	return n
}

func boxLabel(steps []Step) string {
	lines := []string{"<b>" + mermaidText(steps[0].At.String()) + "</b>"}
	for _, step := range steps {
		lines = append(lines, strings.Repeat("› ", max(0, step.Depth))+mermaidText(step.label()))
	}
	return strings.Join(lines, "<br>")
}

// mermaidText writes as an entity all that Mermaid, Markdown or HTML could read as
// more than text.
func mermaidText(text string) string {
	var safe strings.Builder
	for _, c := range printable(text) {
		if unicode.IsLetter(c) || unicode.IsDigit(c) || strings.ContainsRune(" /.,()-", c) {
			safe.WriteRune(c)
		} else {
			fmt.Fprintf(&safe, "#%d;", c)
		}
	}
	return partMarkers.Replace(safe.String())
}

// "$$" begins a formula and "fa:fa-" an icon even as entities, so a space of no width
// goes within them.
var partMarkers = strings.NewReplacer("#36;", "#36;#8203;", "#58;fa-", "#58;#8203;fa-")
