package client

import (
	"time"

	"go.uber.org/zap"
)

// RecommendedConfig configures [RecommendedWith].
type RecommendedConfig struct {
	// Logger, if set, gets a line for each call.
	Logger *zap.Logger
	// Timeout is for the whole call. The default is 30 seconds.
	Timeout time.Duration
	// TryTimeout is for each try. The default is a third of Timeout.
	TryTimeout time.Duration
	Retry      RetryConfig
	Breaker    BreakerConfig
	// Balance, if set, is a [Balance] layer or a [Balancer], to go in its place.
	Balance Layer
}

// Recommended returns a stack for calling an API, in the right order:
//
//	Timeout (30 s) > Redirects > Retry > Breaker > Timeout (10 s) > Decompress
//
// The timeouts cover the body, so long downloads and event streams need other
// limits. Each stack has its own budget and circuits.
func Recommended() Stack { return RecommendedWith(RecommendedConfig{}) }

// RecommendedWith is [Recommended] with a configuration.
func RecommendedWith(config RecommendedConfig) Stack {
	total := orDefault("Recommended", "Timeout", config.Timeout, 30*time.Second)
	var stack Stack
	if config.Logger != nil {
		stack = append(stack, Log(config.Logger))
	}
	stack = append(stack, Timeout(total), Redirects(), Retry(config.Retry))
	if config.Balance != nil {
		stack = append(stack, config.Balance)
	}
	return stack.With(Breaker(config.Breaker), Timeout(orDefault("Recommended", "TryTimeout", config.TryTimeout, max(1, total/3))), Decompress())
}
