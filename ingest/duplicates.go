package ingest

import (
	"crypto/sha256"
	"hash/crc32"
	"math"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/warn"
)

// An identity is a request's id and its times, hashed. The zero value is a request with no id.
type identity struct {
	id    uint64
	times uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// identify uses checksums, not seeded hashes, so that every run gives the same answer.
func identify(id []byte, arrival, duration float64) identity {
	if len(id) < 2 && column.IsBlank(id) {
		return identity{}
	}
	const golden = 0x9e3779b97f4a7c15
	half := len(id) / 2
	hash := uint64(crc32.Checksum(id[:half], castagnoli))<<32 | uint64(crc32.Checksum(id[half:], castagnoli))
	times := (math.Float64bits(arrival)*golden ^ math.Float64bits(duration)) * golden
	return identity{hash*golden | 1, uint32(times >> 32)}
}

// duplicates remembers recent request ids in a table of fixed size.
type duplicates struct {
	table             []identity
	checked           int64
	dropped, sameName int64
	repeats           repeats
}

const (
	duplicateBits = 18 // the table spans about the last 200,000 requests
	duplicateWays = 4
)

// seen reports whether a request with the same id and times came before.
func (d *duplicates) seen(request identity) bool {
	if request.id == 0 {
		return false
	}
	if d.table == nil {
		d.table = make([]identity, 1<<duplicateBits)
	}
	d.checked++
	bucket := d.table[request.id>>(64-duplicateBits)&^(duplicateWays-1):][:duplicateWays]
	sameName := false
	for _, earlier := range bucket {
		if earlier == request {
			d.dropped++
			return true
		}
		sameName = sameName || earlier.id == request.id
	}
	if sameName {
		d.sameName++
	}
	copy(bucket[1:], bucket)
	bucket[0] = request
	return false
}

// The shares of rows from which on repeats are reported.
const (
	retriedShare     = 0.01 // a few ids come again through retries
	doubledShare     = 0.4  // a log in which every line is doubled has half as many pairs as lines
	fineDoubledShare = 0.05 // with stamps finer than 0.1 s, lines are hardly ever equal by chance
	enoughLines      = 20
)

func (d *duplicates) report(w *warn.List) {
	if d.dropped > 0 {
		w.Addf(warn.DuplicateRequests, "left out %s with the id and times of an earlier one; "+
			"check whether two collectors ship the same log", diag.Counted(d.dropped, "row"))
	}
	if float64(d.sameName) > retriedShare*float64(d.checked) {
		w.Addf(warn.RepeatedRequestIDs, "%s repeat an earlier request id with other times, and were counted again; "+
			"if two tiers logged each request, read one tier's log alone", diag.Counted(d.sameName, "row"))
	}
	if r := d.repeats; r.lines >= enoughLines && float64(r.pairs) >= doubledShare*float64(r.lines) || float64(r.finePairs) > fineDoubledShare*float64(r.lines) {
		w.Addf(warn.RepeatedLines, "many lines appear twice in a row, and both were counted; "+
			"if the server logs each request twice, pipe the log through uniq")
	}
	if d.repeats.restarted {
		w.Addf(warn.RepeatedLog, "the first line of a log comes again after later ones, as if the log had been "+
			"joined to a copy of itself; both parts were counted, so remove one")
	}
}

// repeats counts runs of identical lines. In a log without ids they prove nothing one by one,
// but runs of even length throughout suggest that each request was logged twice.
type repeats struct {
	lines, pairs int64
	finePairs    int64 // pairs in a server's log whose stamps are too fine for chance
	restarted    bool  // the file's first request came again
	run          int64 // lines so far that equal the one before
}

func (r *repeats) note(repeated bool) {
	if repeated {
		r.run++
		return
	}
	if r.run%2 == 1 {
		r.pairs += (r.run + 1) / 2
	}
	r.run = 0
}

// reordering is the seconds by which a log's lines may be out of order.
const reordering = 2

// noteFirstLine is called when a request goes back further than that, and has the text of the file's first.
func (r *repeats) noteFirstLine(b *batch, n int) {
	if len(b.Duration) == 0 || b.Arrival[n-1] > b.Arrival[n]+b.Duration[n]+reordering {
		r.restarted = true
	}
}

func (r *repeats) add(other repeats, fine bool) {
	pairs := other.pairs + other.run%2
	r.lines, r.pairs, r.restarted = r.lines+other.lines, r.pairs+pairs, r.restarted || other.restarted
	if fine {
		r.finePairs += pairs
	}
}

// A fingerprint identifies a file by its head and, if there is more, its size.
type fingerprint struct {
	head [sha256.Size]byte
	size int64
	host string
}

// isCopy reports whether the same text was read already, and warns if so or if it starts alike.
func (r *reading) isCopy(file *format.Source) bool {
	if len(r.files) == 1 {
		return false
	}
	if r.fingerprints == nil {
		r.fingerprints = map[fingerprint]string{}
	}
	start := fingerprint{head: sha256.Sum256(file.Head)}
	if r.ByHost {
		start.host = file.Host
	}
	exact := start
	if !file.Whole {
		exact.size = file.Size
	}
	if first, ok := r.fingerprints[exact]; ok {
		if !r.log.Warnings.Has(warn.DuplicateFile) {
			r.log.Warnings.Addf(warn.DuplicateFile, "%s holds the same as %s; copies were read once", file.Name, first)
		}
		return true
	}
	if first, ok := r.fingerprints[start]; ok {
		r.log.Warnings.Addf(warn.OverlappingFiles, "%s starts with the same lines as %s, so requests "+
			"may be counted twice; name only one of them", file.Name, first)
	}
	r.fingerprints[start], r.fingerprints[exact] = file.Name, file.Name
	return false
}
