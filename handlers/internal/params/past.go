package params

// Past holds the parameters of the routes that look back on published forecasts.
type Past struct {
	Model    string    `query:"model" doc:"May be left out when there is only one"`
	Variable string    `query:"variable" doc:"One that /v1/models lists. By default the first there"`
	Lead     []float64 `query:"lead" doc:"Hours after the run. By default, every lead"`
	From     string    `query:"from" doc:"The first valid date or time, such as 2004-02-01. By default, 30 days before the latest"`
	To       string    `query:"to" doc:"The last valid date or time. A date covers its whole day in UTC"`
	Unit     string    `query:"unit" doc:"By default, the variable's own"`
}
