# docker build -t mplslab . && docker run --rm --privileged mplslab run cost239
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /mplslab ./cmd/mplslab

# The binary needs nothing else. CI runners need a shell, and labs with hosts often run ping.
FROM debian:stable-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends iputils-ping \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /mplslab /usr/local/bin/mplslab
WORKDIR /lab
ENTRYPOINT ["mplslab"]
CMD ["--help"]
