// Answers questions with JavaScript's RegExp: one line of JSON in, and one out. Offsets count bytes of UTF-8.

function answers(regex, haystack, starts) {
  const offset = (at) => Buffer.byteLength(haystack.slice(0, at));
  const spans = (match) => match && Array.from(match.indices, (span) => (span ? span.map(offset) : null));
  const first = starts.map((start) => {
    regex.lastIndex = Buffer.from(haystack).subarray(0, start).toString().length;
    return spans(regex.exec(haystack));
  });
  regex.lastIndex = 0;
  return [first, Array.from(haystack.matchAll(regex), spans)];
}

require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const [pattern, isUnicode, flags, haystacks] = JSON.parse(line);
  let reply;
  try {
    const regex = new RegExp(pattern, flags + (isUnicode ? "dgu" : "dg"));
    // V8 tries empty matches between the halves of a pair of surrogates, even under the flag `u`.
    const isSafe = (haystack) => !/\p{Extended_Pictographic}/u.test(haystack) || (isUnicode && !/\\B|\(\?<?[=!]|\\[1-9k]/.test(pattern));
    reply = haystacks.map(([haystack, starts]) => (isSafe(haystack) ? answers(regex, haystack, starts) : null));
  } catch (error) {
    reply = error.message;
  }
  console.log(JSON.stringify(reply));
});
