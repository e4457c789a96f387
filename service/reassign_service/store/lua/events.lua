-- Read the batches that hold the next events. A batch's id in the stream is the number of its last event.
-- KEYS: meta, events. ARGV: the number after which to start, and how many events are wanted.
local after, limit = tonumber(ARGV[1]), tonumber(ARGV[2])
local fields = redis.call('HMGET', KEYS[1], 'origin', 'events')
local origin, newest = fields[1] or '', tonumber(fields[2]) or 0

local function last_of(batch)
  return tonumber(string.match(batch[1], '^%d+'))
end

local function batch_from(number)
  return number <= newest and redis.call('XRANGE', KEYS[2], string.format('%d', number), '+', 'COUNT', 1)[1]
end

local start = batch_from(after + 1)
if not start then
  return {origin, newest, newest + 1, ''}
end
local first = last_of(start) - start[2][2] + 1
local finish = batch_from(math.min(math.max(after, first - 1) + limit, newest))
local bodies = {}
for k, batch in ipairs(redis.call('XRANGE', KEYS[2], start[1], finish and finish[1] or '+')) do
  bodies[k] = batch[2][6]
end
return {origin, newest, first, table.concat(bodies)}
