package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/units"
	"github.com/loadline/loadline/oplaws"
	"github.com/loadline/loadline/plan"
)

// A Source is what a question was asked of: a model file, or a log and its study.
type Source struct {
	Name  string
	Model *plan.Model
	Log   *ingest.Log
	Study *plan.Study
	// Zone is the zone in which to show dates.
	Zone *time.Location
}

type inputData struct {
	Format       string   `json:"format"`
	Files        []string `json:"files"`
	Requests     int64    `json:"requests"`
	Rows         int64    `json:"rows"`
	Skipped      int64    `json:"skipped"`
	FirstSkipped string   `json:"first_skipped,omitempty"`
	Ignored      int64    `json:"ignored"`
	Seconds      float64  `json:"seconds"`
	Assumptions  []string `json:"assumptions"`
}

// newReport opens a report with what was read, skipped and assumed.
func newReport(command string, s Source) *Report {
	r := &Report{Command: command}
	if s.Log == nil {
		if s.Name != "" {
			r.note("Model", "%s", s.Name)
		}
		return r
	}
	log := s.Log
	input := inputData{log.Format, log.Files, 0, log.Rows, log.Skipped, log.FirstSkipped, log.Ignored, math.NaN(), log.Assumptions}
	what := count(float64(log.Rows), "row")
	if s.Study != nil {
		measured := s.Study.Measured
		input.Requests, input.Seconds = s.Study.Recording.All.Arrivals, measured.Counts.Seconds
		if input.Requests == 0 && measured.Counts.Completions > 0 {
			input.Requests = int64(math.Round(measured.Counts.Completions))
		}
		what = s.contents() + " over " + seconds(input.Seconds)
		if log.WallClock {
			what += " from " + s.clock(measured.Periods[0].Start, "2006-01-02 15:04 MST")
		}
	}
	r.data = append(r.data, struct {
		Input inputData `json:"input"`
	}{input})
	r.note("Read", "%s: %s (%s); %s", s.Name, what, log.Format, leftOut(log))
	assumed := log.Assumptions
	if last := len(assumed) - 1; log.Format == "clickhouse" && last >= 0 {
		r.note("Fetched", "%s", assumed[last])
		assumed = assumed[:last]
	}
	if len(assumed) > 0 {
		r.note("Assumed", "%s", strings.Join(assumed, "; "))
	}
	r.Warnings.Add(log.Warnings...)
	return r
}

func (s Source) contents() string {
	var parts []string
	for _, part := range []struct {
		n     int
		thing string
	}{{int(s.Study.Recording.All.Arrivals), "request"}, {len(s.Log.Visits), "visit"}, {len(s.Log.Counters), "counter sample"}} {
		if part.n > 0 {
			parts = append(parts, count(float64(part.n), part.thing))
		}
	}
	return listed(parts)
}

func leftOut(log *ingest.Log) string {
	text := "none skipped"
	if log.Skipped > 0 {
		text = fmt.Sprintf("%s skipped, the first at %s", count(float64(log.Skipped), "bad row"), log.FirstSkipped)
	}
	if log.Ignored > 0 {
		text += fmt.Sprintf("; %s left out", count(float64(log.Ignored), "other row"))
	}
	return text
}

// clock words a time of the log: a date, or else the time since its own origin.
func (s Source) clock(t float64, layout string) string {
	if !s.Log.WallClock {
		return strconv.FormatFloat(math.Round(t*1000)/1000, 'f', -1, 64) + "s"
	}
	zone := s.Zone
	if zone == nil {
		zone = time.UTC
	}
	return time.Unix(int64(math.Floor(t)), 0).In(zone).Format(layout)
}

// noteModel says what was recovered from a log, and how well the model reproduces it.
func (r *Report) noteModel(s Source) {
	if s.Study == nil {
		return
	}
	m := s.Study.Measured
	if len(m.Recoveries) == 1 {
		r.note("Servers", "%s", describePool(m.Recoveries[0], m))
	}
	if loop := m.Loop; loop != nil {
		ramp := ""
		if loop.Ramped {
			ramp = " at the top of the ramp"
		}
		r.note("Users", "%d%s, in a closed loop, thinking %s between requests", loop.Users, ramp, seconds(loop.Think))
	}
	if c := s.Study.Check; c != nil {
		text := "at the log's own load, the model is off by " + signedPercent(c.Error.Mean) + " in the mean response"
		if !math.IsNaN(c.Error.P95) {
			text += " and " + signedPercent(c.Error.P95) + " in p95"
		}
		r.note("Check", "%s", text)
	}
}

func describePool(r *oplaws.Recovery, m *oplaws.Measurement) string {
	text := map[oplaws.Origin]string{
		oplaws.Given: "%d, as given", oplaws.Inferred: "%d, inferred from the waits", oplaws.LowerLimit: "at least %d",
	}[r.ServersFrom]
	text = fmt.Sprintf(text, r.Servers)
	if f := m.Fleet; f != nil {
		text += fmt.Sprintf(", on each of %d hosts (balanced %s)", len(f.Hosts), f.Balance)
	}
	if r.Shared {
		text += ", shared by all requests present"
	}
	if r.Capacity > 0 {
		text += fmt.Sprintf("; refuses past %d present", r.Capacity)
	}
	text += "; service times " + r.Method
	if r.Outside > 0 {
		text += ", less " + seconds(units.Round(r.Outside, 2)) + " spent outside"
	}
	return text
}
