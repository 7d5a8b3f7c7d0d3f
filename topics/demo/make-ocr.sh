#!/bin/sh
# Remakes ocr.jsonl: Tesseract's reading of clean.jsonl after typesetting and blurring.
# The committed file is from Tesseract 5.3.0 with its `eng` data; other versions misread differently.
set -e
cd "$(dirname "$0")"
ocrdex degrade clean.jsonl -o ocr.jsonl --engine tesseract --lang en --dpi 60 --blur 0.6 --noise 0.08 --seed 0 "$@"
