package urlclass

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/loadline/loadline/internal/seeded"
)

func TestFilter(t *testing.T) {
	for _, test := range []struct {
		pattern, class, url string
		want                bool
	}{
		{"/api/*", "", "GET /api/items/7?x=1 HTTP/1.1", true},
		{"/api/*", "", "GET /v2/api/items HTTP/1.1", false},
		{"/api/checkout", "", "https://shop.example/api/checkout?next=/cart", true},
		{"/api/checkout", "", "/api/checkout/7", false},
		{"/api/items/{id}", "", "/api/items/7", true},
		{"/api/items/7", "", "/api/items/7", true},
		{"*.PNG", "", "/img/a.png?v=2", true},
		{"sign *", "Sign in", "/login", true},
		{"/login", "Sign in", "/login", true},
		{"élan", "Élan", "", true},
		{"home", "", "home", true},
	} {
		class, url := []byte(test.class), []byte(test.url)
		only, except := NewFilter([]string{test.pattern}, nil), NewFilter(nil, []string{test.pattern})
		if only.Keeps(class, url) != test.want || except.Keeps(class, url) == test.want || (only.Unmatched() == nil) != test.want {
			t.Errorf("%+v", test)
		}
	}
}

func TestPatternsAgreeWithRegularExpressions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, name := rapid.StringMatching(`[ab*]{1,6}`).Draw(t, "pattern"), rapid.StringMatching(`[abA]{1,8}`).Draw(t, "name")
		want := regexp.MustCompile("(?i)^" + strings.ReplaceAll(pattern, "*", ".*") + "$").MatchString(name)
		if got := NewFilter([]string{pattern}, nil).Keeps([]byte(name), nil); got != want {
			t.Fatalf("got %v", got)
		}
	})
}
