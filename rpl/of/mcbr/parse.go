package mcbr

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Parse reads the text form of a message:
//
//	[one | all] [CONSTRAINT] [via CONSTRAINT] [minimize OBJECTIVE] [by search | by flooding]
//
// as in
//
//	temperature > 30 and x < 50 via battery > 0.2 minimize 2 - battery at least 1
//
// A constraint joins comparisons (<, <=, >, >=, ==, !=) and circles ("within 20 of
// (50, 0)") by not, and, or and brackets. An objective is "hops", or a sum of
// numbers and weighted attributes. Case does not matter. Parse refuses what
// [Message.Header] would.
func Parse(text string) (Message, error) {
	if len(text) > MaxText {
		return Message{}, fmt.Errorf("mcbr: the message has %d bytes of text, where %d are allowed", len(text), MaxText)
	}
	p := parser{text: text}
	p.advance()
	m := p.message()
	if p.err != nil {
		return Message{}, p.err
	}
	if _, err := m.Header(); err != nil {
		return Message{}, err
	}
	return m, nil
}

func isKeyword(word string) bool {
	switch word {
	case "one", "all", "via", "minimize", "minimise", "by", "and", "or", "not", "within", "at", "hops":
		return true
	}
	return false
}

// A parser keeps its first error, and from then on sees the end of the text.
type parser struct {
	text       string
	token      string // in lower case; empty at the end
	start, end int
	err        error
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '.' }

func (p *parser) advance() {
	rest := strings.TrimLeftFunc(p.text[p.end:], unicode.IsSpace)
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case inWord(first):
		size = len(rest) - len(strings.TrimLeftFunc(rest, inWord))
		if exponent := rest[size-1]|0x20 == 'e'; exponent && !unicode.IsLetter(first) && first != '_' &&
			size < len(rest) && (rest[size] == '-' || rest[size] == '+') {
			size = len(rest) - len(strings.TrimLeftFunc(rest[size+1:], inWord))
		}
	case strings.ContainsRune("<>=!", first) && strings.HasPrefix(rest[size:], "="):
		size++
	}
	p.start = len(p.text) - len(rest)
	p.token, p.end = strings.ToLower(rest[:size]), p.start+size
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = fmt.Errorf("mcbr: column %d: %w", utf8.RuneCountInString(p.text[:p.start])+1, err)
	}
	p.token, p.end = "", len(p.text)
}

func (p *parser) expected(what string) {
	found := "the end"
	if p.token != "" {
		found = fmt.Sprintf("%.40q", p.text[p.start:p.end])
	}
	p.fail(fmt.Errorf("expected %s, found %s", what, found))
}

// take passes the token if it is one of those.
func (p *parser) take(tokens ...string) bool {
	found := slices.Contains(tokens, p.token)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) need(token string) {
	if !p.take(token) {
		p.expected(strconv.Quote(token))
	}
}

func (p *parser) message() (m Message) {
	if p.take("one") {
		m.Deliver = One
	} else if p.take("all") {
		m.Deliver = All
	}
	if !slices.Contains([]string{"", "via", "minimize", "minimise", "by"}, p.token) {
		m.To = p.either(0)
	}
	for minimizes := false; p.token != ""; {
		switch {
		case m.Via.op == opNone && p.take("via"):
			m.Via = p.either(0)
		case !minimizes && p.take("minimize", "minimise"):
			m.Minimize, minimizes = p.objective(), true
		case m.Strategy == Configured && p.take("by"):
			m.Strategy = p.strategy()
		default:
			p.expected("the end, or one each of via, minimize and by")
		}
	}
	return m
}

func (p *parser) strategy() Strategy {
	if p.take("search") {
		return Search
	}
	if !p.take("flooding") {
		p.expected("search or flooding")
	}
	return Flooding
}

func (p *parser) either(depth int) Constraint {
	c := p.both(depth)
	for p.take("or") {
		c = c.Or(p.both(depth))
	}
	return c
}

func (p *parser) both(depth int) Constraint {
	c := p.single(depth)
	for p.take("and") {
		c = c.And(p.single(depth))
	}
	return c
}

func (p *parser) single(depth int) Constraint {
	switch {
	case depth >= MaxDepth:
		p.fail(errDepth)
		return Constraint{}
	case p.take("not"):
		return Not(p.single(depth + 1))
	case p.take("("):
		c := p.either(depth + 1)
		p.need(")")
		return c
	case p.take("within"):
		return p.circle()
	}
	a := p.attribute()
	if p.token == "=" {
		p.token = "=="
	}
	for o := opBelow; o <= opIsNot; o++ {
		if p.take(o.String()) {
			return a.compare(o, p.number())
		}
	}
	p.expected("<, <=, >, >=, == or !=")
	return Constraint{}
}

func (p *parser) circle() Constraint {
	radius := p.number()
	p.need("of")
	p.need("(")
	x := p.number()
	p.need(",")
	y := p.number()
	p.need(")")
	return Within(radius, x, y)
}

func (p *parser) attribute() Attribute {
	a := Attribute(p.token)
	if first, _ := utf8.DecodeRuneInString(p.token); !unicode.IsLetter(first) && first != '_' || isKeyword(p.token) {
		p.expected("an attribute")
	} else if err := a.check(); err != nil {
		p.fail(err)
	}
	p.advance()
	return a
}

func (p *parser) atNumber() bool { return p.token != "" && (isDigit(p.token[0]) || p.token[0] == '.') }

func (p *parser) sign() float64 {
	if p.take("-") {
		return -1
	}
	p.take("+")
	return 1
}

func (p *parser) number() float64 {
	sign := p.sign()
	v, err := strconv.ParseFloat(p.token, 32)
	if !p.atNumber() || err != nil {
		p.expected("a number")
	}
	p.advance()
	return sign * v
}

func (p *parser) objective() (o Objective) {
	if p.take("hops") {
		return o
	}
	for more := true; more; more = p.token == "+" || p.token == "-" {
		weight, weighted := p.sign(), true
		if p.atNumber() {
			weight *= p.number()
			weighted = p.take("*")
		}
		if weighted {
			o.Terms = append(o.Terms, Term{weight, p.attribute()})
		} else {
			o.Base += weight
		}
	}
	if p.take("at") {
		p.need("least")
		o.Least = p.number()
	}
	return o
}
