package main

import (
	"io"
	"net"
	"net/http"
	"net/netip"

	"github.com/gofiber/fiber/v3"
	"github.com/gofiber/fiber/v3/middleware/cors"
	"github.com/gofiber/fiber/v3/middleware/keyauth"
	"github.com/gofiber/fiber/v3/middleware/logger"
	"github.com/gofiber/fiber/v3/middleware/recover"
	"github.com/gofiber/fiber/v3/middleware/requestid"
	"github.com/valyala/fasthttp"
	"go.uber.org/zap"
)

func fiberService(log *zap.Logger) *fiber.App {
	app := fiber.New(fiber.Config{BodyLimit: bodyLimit})
	app.Use(
		requestid.New(requestid.Config{Generator: newID}),
		logger.New(logger.Config{
			Format: "${latency}", // turns the clock on
			Stream: io.Discard,
			LoggerFunc: func(c fiber.Ctx, data *logger.Data, _ *logger.Config) error {
				resp := c.Response()
				logRequest(log, c.Method(), c.Path(), c.Route().Path, requestid.FromContext(c), c.IP(),
					resp.StatusCode(), int64(len(resp.Body())), data.Stop.Sub(data.Start))
				return nil
			},
		}),
		// helmet would add eight more headers, which cannot be turned off.
		func(c fiber.Ctx) error {
			c.Set("X-Content-Type-Options", "nosniff")
			c.Set("X-Frame-Options", "DENY")
			c.Set("Referrer-Policy", referrerPolicy)
			return c.Next()
		},
		cors.New(cors.Config{AllowOrigins: []string{origin}}),
		recover.New(),
	)
	guard := keyauth.New(keyauth.Config{Validator: func(_ fiber.Ctx, given string) (bool, error) { return validToken(given), nil }})
	app.Get("/users/:id", guard, func(c fiber.Ctx) error { return c.JSON(findUser(c.Params("id"))) })
	return app
}

// fiberLoop is serverLoop for Fiber. It runs on fasthttp's own request and
// response, as an adapter to net/http would cost more than the work.
func fiberLoop(app *fiber.App, r *http.Request) loop {
	var req fasthttp.Request
	req.SetRequestURI(r.URL.Path)
	req.Header.SetHost(r.Host)
	for name := range r.Header {
		req.Header.Set(name, r.Header.Get(name))
	}
	var ctx fasthttp.RequestCtx
	ctx.Init(&req, net.TCPAddrFromAddrPort(netip.MustParseAddrPort(r.RemoteAddr)), nil)
	handler := app.Handler()
	return func(n int) error {
		for range n {
			ctx.Response.Reset()
			ctx.ResetUserValues()
			handler(&ctx)
			if err := checkStatus(ctx.Response.StatusCode()); err != nil {
				return err
			}
		}
		return nil
	}
}
