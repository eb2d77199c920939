services:
  deshielo:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: ["--users", "/run/secrets/users", "--origin", "${DESHIELO_ORIGIN:?set it to the host name that browsers use}"]
    environment:
      DESHIELO_NO_SANDBOX: "1"
    ports:
      - "127.0.0.1:5006:5006"
    secrets:
      - users
    volumes:
      - workspace:/workspace
    restart: unless-stopped

secrets:
  users:
    file: users.json

volumes:
  workspace:
