package page

type Note struct{}

var api *client.Client
