package page

var (
	cors   layers.CORSConfig
	rate   layers.RateLimitConfig
	tokens map[string]layers.Identity
)
