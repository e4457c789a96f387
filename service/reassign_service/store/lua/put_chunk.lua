-- KEYS: the blob. ARGV: index, data, seconds to keep it. The chunk before must be there: a failover can lose it.
if ARGV[1] ~= '0' and redis.call('HLEN', KEYS[1]) < tonumber(ARGV[1]) then
  return redis.error_reply('ERR part of an upload was lost')
end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
return redis.call('EXPIRE', KEYS[1], ARGV[3])
