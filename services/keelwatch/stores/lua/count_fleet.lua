-- Counts the fleet and lists its worst assets, as one step. Nothing, until the cache is filled.
local order, filled, lag_reasons, stale, no_data, pending = unpack(KEYS)
local scale, cap, overdue_from = tonumber(ARGV[1]), tonumber(ARGV[2]), ARGV[3]

if redis.call('EXISTS', filled) == 0 then
  return false
end
local levels = {}
for level = 0, 3 do
  local worse, least = -(level + 1) * scale, -level * scale
  table.insert(levels, redis.call(
    'ZCOUNT', order, string.format('(%.0f', worse), string.format('%.0f', least)
  ))
end
local worst = {}
for _, asset in ipairs(cap > 0 and redis.call('ZRANGE', order, 0, cap - 1) or {}) do
  local since = tonumber(redis.call('ZSCORE', pending, asset))
  local overdue = since and since <= tonumber(overdue_from)
  local silent = redis.call('SISMEMBER', stale, asset) == 1
  table.insert(worst, {
    asset, redis.call('ZSCORE', order, asset),
    redis.call('SISMEMBER', no_data, asset), (overdue or silent) and 1 or 0
  })
end
local doubtful = {
  redis.call('SCARD', stale), redis.call('SCARD', no_data),
  redis.call('ZCOUNT', pending, '-inf', overdue_from)
}
return {levels, doubtful, worst, redis.call('GET', lag_reasons) == '[]' and 0 or 1}
