package ingest

import (
	"bytes"
	"strings"
)

// IIS's own older format, and the default fields of W3C logs that have lost their header.

const (
	iisFields        = "date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) sc-status sc-substatus sc-win32-status time-taken"
	cloudFrontFields = "date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) " +
		"cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header cs-protocol cs-bytes time-taken"
)

// defaultFields returns the #Fields line and the format that a row fits, or nothing.
func defaultFields(row []byte) (header []byte, format string) {
	if !startsWithISODate(row) {
		return nil, ""
	}
	fields, cells := iisFields, bytes.Fields(row)
	switch n := len(cells); {
	case n >= 19 && startsWithMethod(cells[5]) && len(cells[8]) == 3 && decimals(cells[18]) == 3:
		return []byte("#Fields: " + cloudFrontFields), "cloudfront"
	case n != 14 && n != 15 || !startsWithMethod(cells[3]) || !allDigits(cells[6]) || !looksLikeStatus(cells[n-4]) || !allDigits(cells[n-1]):
		return nil, ""
	case n == 14: // before IIS 8
		fields = strings.Replace(fields, " cs(Referer)", "", 1)
	}
	return []byte("#Fields: " + fields), "iis"
}

// probeIISNative reads: client, user, date, time, site, server, address, milliseconds,
// bytes in, bytes out, status, Windows' status, method, path, query.
func probeIISNative(s *source) (parser, int) {
	t := s.table()
	if !t.headerless || len(t.candidates) < 14 || !t.candidates[4].most(func(v []byte) bool { return bytes.HasPrefix(v, []byte("W3SVC")) }) {
		return nil, 0
	}
	l := t.layout("iis")
	l.stamp = alwaysEnd
	t.bind(l, dateField, 0, "3")
	t.bind(l, stampField, 0, "4")
	t.bind(l, hostField, 0, "6")
	t.bind(l, durationField, 1e-3, "8")
	t.bind(l, statusField, 0, "11")
	t.bind(l, urlField, 0, "14")
	return l, certain
}
