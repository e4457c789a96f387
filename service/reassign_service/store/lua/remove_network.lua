-- KEYS: the network, its blob, the index of networks, its holds. ARGV: its id, its version.
if redis.call('HGET', KEYS[1], 'version') ~= ARGV[2] or redis.call('ZCARD', KEYS[4]) > 0 then
  return 0
end
redis.call('ZREM', KEYS[3], ARGV[1])
redis.call('UNLINK', KEYS[1], KEYS[2])
return 1
