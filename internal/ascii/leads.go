package ascii

import "bytes"

// Leads are the fixed texts between the quoted values of a document, each with those that may follow its value.
// leads_amd64.s knows the layout of these types.
type Leads struct {
	List  []Lead
	texts []byte // each filled up to whole vectors
}

// A Lead is one of those texts. It refers to others by their places in the list, from 1; 0 is none.
type Lead struct {
	start, length uint32
	lastBits      uint32 // a 1 for each of its bytes in its last vector
	Other         uint32 // to try if this one is not there
	Next          uint32 // to try after the value; 0 ends the walk before it
}

// A Found is a lead, and the value after it.
type Found struct {
	Lead uint32
	Substring
}

// Add appends a lead that is not empty, and returns its place.
func (l *Leads) Add(text []byte) uint32 {
	last := (len(text)-1)%vectorBytes + 1
	l.List = append(l.List, Lead{start: uint32(len(l.texts)), length: uint32(len(text)), lastBits: 1<<last - 1})
	l.texts = append(append(l.texts, text...), make([]byte, vectorBytes-last)...)
	return uint32(len(l.List))
}

// Walk goes from an index in a text under 4 GiB through leads and values, starting with one lead or its others. It returns
// how many it has found when no lead is there or found is full, or after a value that is open: its lead has
// no next, or no quote comes before a backslash or the text's end. The End of such a value is 0.
func (l *Leads) Walk(text []byte, at int, lead uint32, found []Found) int {
	if len(text)+vectorBytes > cap(text) {
		return walkByBytes(l, text, at, lead, found)
	}
	return walk(l, text, at, lead, found)
}

func walkByBytes(l *Leads, text []byte, at int, place uint32, found []Found) (n int) {
	for place != 0 && n < len(found) {
		lead := &l.List[place-1]
		if !bytes.HasPrefix(text[at:], l.texts[lead.start:lead.start+lead.length]) {
			place = lead.Other
			continue
		}
		at += int(lead.length)
		found[n], n = Found{place, Substring{Start: uint32(at)}}, n+1
		if lead.Next == 0 {
			break
		}
		length := bytes.IndexByte(text[at:], '"')
		if length < 0 || bytes.IndexByte(text[at:at+length], '\\') >= 0 {
			break
		}
		found[n-1].End, at, place = uint32(at+length), at+length+1, lead.Next
	}
	return n
}
