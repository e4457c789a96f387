services:
  reassign:
    build: .
    ports:
      - "127.0.0.1:8000:8000"
    environment:
      REASSIGN_STORE: redis://redis:6379
      REASSIGN_API_KEYS: ${REASSIGN_API_KEYS:-}
      # Without a key, only containers' names are answered to, besides localhost and IP addresses.
      REASSIGN_ALLOWED_HOSTS: ${REASSIGN_ALLOWED_HOSTS:-reassign,<local>,*.internal}
    volumes:
      - kernels:/cache
    depends_on:
      redis:
        condition: service_healthy
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction --save ""
    volumes:
      - journals:/data
    healthcheck:
      test: redis-cli ping | grep PONG
      interval: 2s
      retries: 60
    restart: unless-stopped

volumes:
  journals:
  kernels:
