-- Reads some assets, by place or by id, together with what says how far they can be trusted.
local order, filled, lag_reasons, stale, no_data = KEYS[1], KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local prefix, scale, by = ARGV[1], tonumber(ARGV[2]), ARGV[3]

if redis.call('EXISTS', filled) == 0 then
  return false
end
local chosen = by == 'ids' and {unpack(ARGV, 4)} or redis.call('ZRANGE', order, ARGV[4], ARGV[5])
local assets = {}
for _, asset in ipairs(chosen) do
  table.insert(assets, redis.call('HGETALL', prefix .. asset))
end
local at_least = {}
for level = 0, 3 do
  table.insert(at_least, redis.call('ZCOUNT', order, '-inf', string.format('%.0f', -level * scale)))
end
return {
  assets, at_least, redis.call('SCARD', stale), redis.call('SCARD', no_data),
  redis.call('GET', lag_reasons) or ''
}
