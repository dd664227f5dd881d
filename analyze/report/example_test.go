package report_test

import (
	"context"
	"log"
	"os"

	"github.com/loadtape/loadtape/analyze/report"
	"github.com/loadtape/loadtape/schema"
)

func ExampleWrite() {
	tape, err := schema.Open("prod.db")
	if err != nil {
		log.Fatal(err)
	}
	defer tape.Close()
	if err := report.Write(context.Background(), os.Stdout, tape, report.Options{}); err != nil {
		log.Print(err)
	}
}
