package client

import (
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
)

// This file has the rules of order in the layers' descriptions. A rule is for an order
// that goes wrong, not for one that is only unusual. Each Why follows the words "this
// layer is outside that one".

func balanceInside() []livery.Rule {
	const why = "every try goes to the same endpoint"
	return []livery.Rule{{Of: "Retry", Why: why}, {Of: "Hedge", Why: why}}
}

func breakerInside() []livery.Rule {
	return []livery.Rule{{Of: "Balance", Why: "one bad endpoint can open the circuit for all"}}
}

func concurrencyInside() []livery.Rule {
	return []livery.Rule{{Of: "Hedge", Why: "several tries are in flight on one slot", Each: true}}
}

func cookiesInside() []livery.Rule {
	return []livery.Rule{{Of: "Redirects", Why: "the cookies that a redirect sets are lost"}}
}

func fallbackOutside() []livery.Rule {
	const why = "the fallback's answer hides every failure from it"
	return []livery.Rule{
		{Of: "Retry", Why: why}, {Of: "Breaker", Why: why}, {Of: "Balance", Why: why},
		{Of: "Timeout", Why: "the fallback cannot answer for that timeout"},
	}
}

func rateLimitInside() []livery.Rule {
	const why = "only the first try of a call counts, so the server gets more than the limit"
	return []livery.Rule{{Of: "Retry", Why: why, Each: true}, {Of: "Hedge", Why: why, Each: true}}
}

func redirectsOutside() []livery.Rule {
	return []livery.Rule{{Of: explain.RoleCredentials, Why: "whether to send the token is decided once, for the first URL, and not for each hop"}}
}
