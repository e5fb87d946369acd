package ingest

import "bytes"

// outcome reads the status and, where a load test gives one, its own verdict.
func (d *decoder) outcome(c *cells) (Outcome, error) {
	outcome := Served
	if status := c[statusField]; len(status) > 0 && string(status) != "200" && d.has(statusField) {
		if string(status) == "101" && d.format != "jmeter" { // JMeter times only the handshake
			return Served, errLongLived
		}
		outcome = outcomeOf(status, d.zeroIsOK)
	}
	if success := c[successField]; len(success) > 0 && outcome != Refused && d.has(successField) {
		if outcome = outcomeOf(success, false); string(success) == "1" {
			outcome = Served
		}
	}
	return outcome, nil
}

// outcomeOf reads an HTTP status or a word. Most of 4xx is the client's fault, and was served.
func outcomeOf(status []byte, zeroIsOK bool) Outcome {
	if leadingDigits(status) == 3 {
		switch code := string(status[:3]); {
		case status[0] == '2':
			return Served
		case code == "429" || code == "503":
			return Refused
		case status[0] == '5' || code == "408" || code == "460" || code == "499" || code == "000":
			return Failed
		}
		return Served
	}
	if string(status) == "0" && !zeroIsOK || string(status) == "-1" || startsWithAny(status, failureWords) {
		return Failed
	}
	if startsWithAny(status, refusalWords) {
		return Refused
	}
	return Served
}

var (
	failureWords = []string{"false", "fail", "err", "timeout", "timed", "ko", "no", "abort", "cancel", "deadline", "internal"}
	refusalWords = []string{"refuse", "reject", "drop", "throttle", "shed", "lost", "unavailable", "resource_exhausted"}
)

func startsWithAny(text []byte, words []string) bool {
	for _, w := range words {
		// "no" must not match "normal" or "not_found".
		if len(text) >= len(w) && (len(w) > 2 || len(text) == len(w)) && text[0]|0x20 == w[0] && bytes.EqualFold(text[:len(w)], []byte(w)) {
			return true
		}
	}
	return false
}
