package main

import (
	"net/http"

	"github.com/labstack/echo/v5"
	"github.com/labstack/echo/v5/middleware"
	"go.uber.org/zap"
)

// echoService has Livery's id generator, which is quicker than its own.
func echoService(log *zap.Logger) http.Handler {
	return echoStack(log, middleware.RequestIDWithConfig(middleware.RequestIDConfig{Generator: newID}))
}

func echoStock(log *zap.Logger) http.Handler { return echoStack(log, middleware.RequestID()) }

func echoStack(log *zap.Logger, id echo.MiddlewareFunc) http.Handler {
	e := echo.New()
	e.Use(
		id,
		middleware.RequestLoggerWithConfig(middleware.RequestLoggerConfig{
			LogRemoteIP: true, LogRoutePath: true, LogRequestID: true, LogStatus: true, LogResponseSize: true, LogLatency: true,
			HandleError: true,
			LogValuesFunc: func(c *echo.Context, v middleware.RequestLoggerValues) error {
				r := c.Request()
				logRequest(log, r.Method, r.URL.Path, v.RoutePath, v.RequestID, v.RemoteIP, v.Status, v.ResponseSize, v.Latency)
				return nil
			},
		}),
		middleware.SecureWithConfig(middleware.SecureConfig{ContentTypeNosniff: "nosniff", XFrameOptions: "DENY", ReferrerPolicy: referrerPolicy}),
		middleware.CORS(origin),
		middleware.Recover(),
		middleware.BodyLimit(bodyLimit),
	)
	guard := middleware.KeyAuth(func(_ *echo.Context, given string, _ middleware.ExtractorSource) (bool, error) {
		return validToken(given), nil
	})
	e.GET("/users/:id", func(c *echo.Context) error { return c.JSON(http.StatusOK, findUser(c.Param("id"))) }, guard)
	return e
}

func echoBare(n int) http.Handler {
	e := echo.New()
	for range n {
		e.Use(func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error { return next(c) }
		})
	}
	e.GET("/users/:id", echoParam)
	return e
}

func echoLimited(perMinute int) http.Handler {
	e := echo.New()
	e.Use(middleware.RateLimiter(middleware.NewRateLimiterMemoryStoreWithConfig(
		middleware.RateLimiterMemoryStoreConfig{Rate: float64(perMinute) / 60, Burst: perMinute})))
	e.GET("/users/:id", echoParam)
	return e
}

func echoGzip() http.Handler {
	e, body := echo.New(), document()
	e.Use(middleware.GzipWithConfig(middleware.GzipConfig{Level: gzipLevel}))
	e.GET("/users", func(c *echo.Context) error { return c.JSONBlob(http.StatusOK, body) })
	return e
}

func echoParam(c *echo.Context) error { return c.NoContent(bareStatus(c.Param("id"))) }
