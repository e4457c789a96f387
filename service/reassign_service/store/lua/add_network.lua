-- KEYS: the network, its blob, the index of networks. ARGV: its id, its version, its body.
local version = redis.call('HGET', KEYS[1], 'version')
if version then
  return version == ARGV[2] and 1 or 0
elseif redis.call('EXISTS', KEYS[2]) == 0 then
  return redis.error_reply('ERR an upload has expired')
end
redis.call('ZADD', KEYS[3], 0, ARGV[1]) -- A full Redis refuses only a script's first write.
redis.call('PERSIST', KEYS[2])
redis.call('HSET', KEYS[1], 'version', ARGV[2], 'body', ARGV[3])
return 1
