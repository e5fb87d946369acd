package ingest

// wrongOutputs are files that people bring in place of the one that the same program could have written.
var wrongOutputs = []struct {
	marks        []string
	what, remedy string
}{
	{[]string{`"root_group"`}, "k6's summary, which has no single requests", "run the test with --out csv=FILE or --out json=FILE"},
	{[]string{"# Samples", "Error %"}, "JMeter's summary, which has no single requests", "read the results that jmeter -l FILE writes"},
	{[]string{"Requests/sec:", "Latency distribution"}, "hey's summary, which has no single requests", "run the test with -o csv"},
	{[]string{"\t%idle\t"}, "sadf's list of single figures", "run sadf with -d"},
	{[]string{"Linux ", " CPU)"}, "sysstat's output, without figures for processors or disks", "record them with sar -u -d 1"},
}

// wrongOutput explains a file that no parser reads, if it is one of those.
func (s *source) wrongOutput() error {
	for _, w := range wrongOutputs {
		if s.headHas(w.marks...) && s.Format == "" {
			return &Error{File: s.name, Cause: "this is " + w.what, Remedy: w.remedy, kind: errUnrecognised}
		}
	}
	return nil
}
