package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/loadline/loadline/internal/textfile"
	"github.com/loadline/loadline/internal/units"
)

// A column is where a table keeps a field. Its name is empty if the table lacks the field.
type column struct {
	name   string
	kind   string  // the type without Nullable, LowCardinality or parameters
	unit   float64 // seconds in one unit of its numbers; 0 until known
	dated  bool    // it holds dates as text
	chosen bool    // by --column
}

func (c column) present() bool { return c.name != "" }

func (c column) isText() bool { return strings.HasSuffix(c.kind, "String") }

func (c column) isDateTime() bool { return strings.HasPrefix(c.kind, "DateTime") }

func (c column) isNumber() bool {
	return strings.Contains(c.kind, "Int") || strings.HasPrefix(c.kind, "Float") || strings.HasPrefix(c.kind, "Decimal")
}

// columns holds the column of each field. The stamp is a time that may mark either end.
type columns struct {
	arrival, start, end, stamp     column
	duration, service, wait        column
	class, url, user, status, host column
}

type field struct {
	name     string
	column   *column
	synonyms string // the best first, in lower case and without punctuation
}

func (c *columns) fields() []field {
	return []field{
		{"arrival", &c.arrival, "arrival arrivaltime arrivedat receivedat"},
		{"start", &c.start, "start starttime startedat"},
		{"end", &c.end, "end endtime endedat completedat finishedat"},
		{"time", &c.stamp, "msec timestamp time ts timelocal datetime eventtime createdat"},
		{"duration", &c.duration, "requesttime duration requestduration responsetime rt latency elapsed timetaken"},
		{"service", &c.service, "servicetime service"},
		{"wait", &c.wait, "wait waittime queuetime"},
		{"class", &c.class, "class label route endpoint operation"},
		{"url", &c.url, "requesturi uri path url requestpath"},
		{"user", &c.user, "user userid thread threadname"},
		{"status", &c.status, "status statuscode responsecode httpstatus"},
		{"host", &c.host, "instance pod podname server node hostname host"},
	}
}

var (
	wrapperPattern = regexp.MustCompile(`^(?:(?:Nullable|LowCardinality)\()*(\w*)`)
	suffixPattern  = regexp.MustCompile(`^(.+?)(?:_((?i)ns|us|ms|s|sec|seconds)|(Ns|Us|Ms|Seconds))$`)
)

// describe lists the columns of a table, whose name is already quoted.
func (d *database) describe(ctx context.Context, table string) ([]column, error) {
	var all []column
	scanned := d.scanned
	err := d.rows(ctx, "DESCRIBE TABLE "+table, func(row []byte) error {
		var cells []string
		if json.Unmarshal(row, &cells) != nil || len(cells) < 2 {
			return errUnexpectedRow
		}
		all = append(all, column{name: cells[0], kind: wrapperPattern.FindStringSubmatch(cells[1])[1]})
		return nil
	})
	d.scanned = scanned // those rows were columns
	return all, err
}

// keyAndUnit turns response_time_ms and ResponseTimeMs alike into "responsetime" and 0.001.
func keyAndUnit(name string) (key string, unit float64) {
	if match := suffixPattern.FindStringSubmatch(name); match != nil {
		name = match[1]
		unit, _ = units.SecondsIn(match[2] + match[3])
	}
	return strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(name)), unit
}

// chooseColumns gives each field the column that a --column flag names, or else one with a usual name.
func chooseColumns(all []column, flags []string) (columns, error) {
	var c columns
	for _, flag := range flags {
		if err := c.apply(flag, all); err != nil {
			return c, err
		}
	}
	free := slices.DeleteFunc(slices.Clone(all), func(k column) bool {
		return slices.ContainsFunc(c.fields(), func(f field) bool { return f.column.name == k.name })
	})
	for _, f := range c.fields() {
		for synonym := range strings.FieldsSeq(f.synonyms) {
			for _, k := range free {
				// A text column called service holds the names of services.
				if key, unit := keyAndUnit(k.name); key == synonym && !f.column.present() && (key != "service" || k.isNumber()) {
					*f.column, f.column.unit = k, unit
				}
			}
		}
	}
	c.settle()
	if !c.clock().present() {
		return c, fmt.Errorf("no column holds the time of a request; name one with --column arrival=NAME or --column end=NAME; %s", offer(all))
	}
	return c, nil
}

func (c *columns) apply(flag string, all []column) error {
	fields := c.fields()
	fieldName, name, _ := strings.Cut(flag, "=")
	f := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.name, strings.TrimSpace(fieldName)) })
	if f < 0 || name == "" {
		var names []string
		for _, f := range fields {
			names = append(names, f.name)
		}
		return fmt.Errorf("--column %q is not FIELD=NAME[:UNIT]; the fields of a table are %s", flag, strings.Join(names, ", "))
	}
	var unit float64
	if i := strings.LastIndexByte(name, ':'); i > 0 {
		if unit, _ = units.SecondsIn(name[i+1:]); unit > 0 {
			name = name[:i]
		}
	}
	i := slices.IndexFunc(all, func(k column) bool { return k.name == name })
	if i < 0 {
		i = slices.IndexFunc(all, func(k column) bool { return strings.EqualFold(k.name, name) })
	}
	if i < 0 {
		return fmt.Errorf("--column %q: there is no column %q; %s", flag, name, offer(all))
	}
	_, suffix := keyAndUnit(all[i].name)
	*fields[f].column = column{name: all[i].name, kind: all[i].kind, unit: cmp.Or(unit, suffix), chosen: true}
	return nil
}

func offer(all []column) string {
	var names []string
	for _, k := range all {
		names = append(names, k.name)
	}
	return "the columns are " + textfile.Printable(strings.Join(names, ", "), maxMessage)
}

// settle removes the columns that others make needless, as for a file.
func (c *columns) settle() {
	drop := func(when bool, needless ...*column) {
		for _, k := range needless {
			if when && !k.chosen {
				*k = column{}
			}
		}
	}
	drop(c.stamp.chosen, &c.arrival, &c.start, &c.end)
	drop(c.end.chosen && c.duration.chosen, &c.arrival, &c.start)
	if !c.arrival.present() {
		c.arrival, c.start = c.start, column{}
	}
	if !c.arrival.present() && c.end.present() && !c.duration.present() {
		c.arrival = c.stamp
	}
	if c.arrival.present() || c.end.present() {
		c.stamp = column{}
	}
	drop(c.arrival.present() && c.duration.present() && (c.duration.unit > 0 || c.duration.chosen), &c.end)
	if c.arrival.present() && c.end.present() {
		c.duration = column{}
	}
	drop(c.url.chosen, &c.class)
	if c.class.present() {
		c.url = column{}
	}
}

// clock returns the time that every row must have.
func (c *columns) clock() column { return cmp.Or(c.arrival, c.end, c.stamp) }

// guesses lists the columns that were taken for their names alone.
func (c *columns) guesses() []string {
	var list []string
	for _, f := range c.fields() {
		if f.column.present() && !f.column.chosen && f.column.name != f.name {
			list = append(list, f.name+"="+f.column.name)
		}
	}
	return list
}
