-- KEYS: the blob, which has an expiry time while nothing refers to it.
if redis.call('TTL', KEYS[1]) >= 0 then
  redis.call('UNLINK', KEYS[1])
end
