package page

var deleteNote livery.Handler
