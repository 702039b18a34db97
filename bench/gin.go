package main

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
	"go.uber.org/zap"
)

func newGin() *gin.Engine {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	_ = engine.SetTrustedProxies(nil)
	return engine
}

func ginService(log *zap.Logger) http.Handler {
	engine := newGin()
	engine.Use(
		func(c *gin.Context) {
			id := idFor(c.Request)
			c.Set("request_id", id)
			c.Header(requestIDField, id)
		},
		func(c *gin.Context) {
			start := time.Now()
			c.Next()
			logRequest(log, c.Request, c.FullPath(), c.GetString("request_id"), c.ClientIP(), c.Writer.Status(), int64(max(0, c.Writer.Size())), time.Since(start))
		},
		gin.Recovery(),
		func(c *gin.Context) { setSecurityHeaders(c.Writer.Header()) },
		func(c *gin.Context) { c.Request.Body = http.MaxBytesReader(c.Writer, c.Request.Body, bodyLimit) },
	)
	engine.GET("/users/:id",
		func(c *gin.Context) {
			if !authorized(c.GetHeader("Authorization")) {
				c.AbortWithStatus(http.StatusUnauthorized)
			}
		},
		func(c *gin.Context) { c.JSON(http.StatusOK, findUser(c.Param("id"))) },
	)
	return engine
}

func ginBare(n int) http.Handler {
	engine := newGin()
	for range n {
		engine.Use(func(c *gin.Context) { c.Next() })
	}
	engine.GET("/users/:id", func(c *gin.Context) { c.Status(bareStatus(c.Param("id"))) })
	return engine
}
