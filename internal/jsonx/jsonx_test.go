package jsonx_test

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/loadline/loadline/internal/jsonx"
)

type Station struct {
	Name string  `json:"-"`
	Busy float64 `json:"busy"`
}

func TestMerge(t *testing.T) {
	first := struct {
		Station
		Range    [2]float64         `json:"range"`
		Stations []Station          `json:"stations" key:"Name"`
		Next     string             `json:"next" empty:"null"`
		Absent   *Station           `json:"absent,omitempty"`
		None     []int              `json:"none"`
		Demands  map[string]float64 `json:"demands"`
	}{
		Station: Station{Busy: math.NaN()}, Range: [2]float64{math.Copysign(0, -1), math.Inf(1)},
		Stations: []Station{{"z", 1}, {`a"<`, 0.5}}, Demands: map[string]float64{"b": 2, "a": 1},
	}
	second := &struct {
		At time.Time `json:"at"`
	}{time.Unix(0, 0).UTC()}
	document, err := jsonx.Merge(first, second)
	var got bytes.Buffer
	if err != nil || json.Compact(&got, document) != nil {
		t.Fatalf("%v: %s", err, document)
	}
	const want = `{"busy":null,"range":[0,null],"stations":{"z":{"busy":1},"a\"<":{"busy":0.5}},"next":null,"none":[],"demands":{"a":1,"b":2},"at":"1970-01-01T00:00:00Z"}`
	if got.String() != want {
		t.Errorf("got  %s\nwant %s", &got, want)
	}
}

func TestMergeReportsWhatItCannotWrite(t *testing.T) {
	if document, err := jsonx.Merge(struct {
		Z complex128 `json:"z"`
	}{}); err == nil {
		t.Errorf("got %s; want an error", document)
	}
}
