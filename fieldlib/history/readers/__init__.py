"""From a production file to a `History`: tables, workbooks and simulator summaries."""
