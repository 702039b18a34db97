package page

var staff livery.Layer
