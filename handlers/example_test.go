package handlers_test

import (
	"context"
	"log"
	"net/http"
	"os"

	"github.com/go-chi/chi/v5"

	"github.com/fieldcast/fieldcast/handlers"
)

// The API is served at /weather/v1/…, and the viewer at /weather/.
func ExampleOpen() {
	weather, err := handlers.Open(context.Background(), os.Getenv("DATABASE_URL"), handlers.Config{})
	if err != nil {
		log.Print(err)
		return
	}
	defer weather.Close()

	router := chi.NewRouter()
	router.Mount("/weather", weather)
	log.Print(http.ListenAndServe("localhost:8080", router))
}
