package main

import (
	"net/http"

	"github.com/labstack/echo/v5"
	"github.com/labstack/echo/v5/middleware"
	"go.uber.org/zap"
)

func echoService(log *zap.Logger) http.Handler {
	e := echo.New()
	e.Use(
		middleware.RequestIDWithConfig(middleware.RequestIDConfig{
			Generator:        newID,
			RequestIDHandler: func(c *echo.Context, id string) { c.Request().Header.Set(requestIDField, id) },
		}),
		middleware.RequestLoggerWithConfig(middleware.RequestLoggerConfig{
			LogRemoteIP: true, LogRoutePath: true, LogRequestID: true, LogStatus: true, LogResponseSize: true, LogLatency: true,
			LogValuesFunc: func(c *echo.Context, v middleware.RequestLoggerValues) error {
				logRequest(log, c.Request(), v.RoutePath, v.RequestID, v.RemoteIP, v.Status, v.ResponseSize, v.Latency)
				return nil
			},
		}),
		middleware.Recover(),
		middleware.SecureWithConfig(middleware.SecureConfig{ContentTypeNosniff: "nosniff", XFrameOptions: "DENY", ReferrerPolicy: "no-referrer"}),
		middleware.BodyLimit(bodyLimit),
	)
	guard := func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c *echo.Context) error {
			if !authorized(c.Request().Header.Get("Authorization")) {
				return c.NoContent(http.StatusUnauthorized)
			}
			return next(c)
		}
	}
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
	e.GET("/users/:id", func(c *echo.Context) error { return c.NoContent(bareStatus(c.Param("id"))) })
	return e
}
