import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openSqsQueue } from '../../lib/stores/aws/queue.ts';
import {
  addUser,
  adminClient,
  childEnvironment,
  createAuthority,
  createClient,
  createQueue,
  currentStack,
  freePort,
  startProxy,
  uniqueName,
} from '../stack/index.ts';
import { stashless } from '../support/cli.ts';
import { folderWith } from '../support/folder.ts';

vi.setConfig({ testTimeout: 120_000 });

const login = (url, { username, password }) => `hosts => "${url}" user => "${username}" password => "${password}"`;

const says = (what) => (what instanceof RegExp ? expect.stringMatching(what) : expect.stringContaining(what));

/** Each check as `plugin status subject`, to its detail and remedy. */
async function doctor(text, env = {}) {
  const cwd = folderWith({ 'pipelines/main.conf': text });
  const { code, stdout, stderr } = await stashless(['doctor', '--json'], { cwd, env: childEnvironment(env) });
  expect([stderr, readdirSync(cwd)]).toEqual(['', ['pipelines']]);
  const entries = JSON.parse(stdout).pipelines[0].checks.map(({ plugin, status, subject, detail, remedy }) => [
    `${plugin?.name ?? '-'} ${status} ${subject}`,
    `${detail} | ${remedy}`,
  ]);
  const failed = Object.fromEntries(entries.filter(([key]) => key.includes(' failed ')));
  return { code, stdout, cwd, all: Object.fromEntries(entries), failed };
}

test('a sound pipeline passes under the documented role, and nothing is written, sent or received', async () => {
  const name = uniqueName('doc');
  await adminClient().load(name, [{ at: '2026-01-01T00:00:00Z', n: 1 }]);
  const user = await addUser({
    cluster: ['monitor', 'manage_index_templates'],
    indices: [
      { names: [name], privileges: ['read', 'view_index_metadata'] },
      {
        names: [`logs-${name}-default`, `${name}-*`],
        privileges: ['create_doc', 'auto_configure', 'read', 'view_index_metadata'],
      },
    ],
  });
  const authority = await createAuthority();
  onTestFinished(() => authority.remove());
  await using proxy = await startProxy({ tls: await authority.issue('server') });
  const queue = await createQueue();
  await openSqsQueue(queue.url).send([{ body: '{}' }]);
  const to = `${login(proxy.url, { ...user, password: '${PASSWORD}' })} ssl_certificate_authorities => "${authority.certFile}"`;
  const { code, all, failed, stdout } = await doctor(
    `input {
      elasticsearch { id => dsl ${to} index => "${name}" tracking_field => "at" }
      elasticsearch { id => esql ${to} query_type => esql query => "FROM ${name} | KEEP n" }
      sqs { id => inbox queue => "${queue.name}" }
    }
    filter {
      elasticsearch { id => lookup ${to} query_type => esql query => "FROM ${name} | WHERE n == ?num" query_params => { num => "[n]" } target => "t" }
    }
    output {
      elasticsearch { id => stream ${to} data_stream_dataset => "${name}" }
      elasticsearch { id => daily ${to} index => "${name}-%{+yyyy}" manage_template => true template_name => "${name}" }
      sqs { id => outbox queue => "${queue.url}" }
      http { id => hook url => "${proxy.url}/hook" http_method => post ssl_certificate_authorities => "${authority.certFile}" }
    }`,
    { PASSWORD: user.password },
  );
  expect([failed, code]).toEqual([{}, 0]);
  expect(Object.keys(all)).toEqual(
    expect.arrayContaining([
      '- ok ${PASSWORD}',
      'dsl ok the tracking field at',
      'dsl ok a trial read, which moves no cursor',
      'esql ok the query',
      `inbox warning reading the queue ${queue.name}`,
      'lookup skipped the query',
      `stream ok the target logs-${name}-default`,
      `stream ok the right to read logs-${name}-default`,
      `daily ok the right to write to ${name}-${new Date().getUTCFullYear()}`,
      `daily ok the template ${name}`,
      `outbox ok sending to the queue ${queue.name}`,
    ]),
  );
  expect(stdout).toContain('its certificate is valid until');
  expect(stdout).not.toContain(user.password);
  expect(proxy.requests.filter(({ method, path }) => method === 'PUT' || /_bulk|hook/.test(path))).toEqual([]);
  expect(await openSqsQueue(queue.url).receive(10, 0)).toMatchObject([{ receiveCount: 1 }]);
});

// The engine has no ILM. Behind the proxy, which keeps policies, the aliases, ingest pipelines and privileges are its own.
test("an output's policy, alias, ingest pipeline and right to read are tried", async () => {
  const { elasticsearch: engine, ...admin } = currentStack();
  const name = uniqueName('doc');
  const client = adminClient();
  await client.put(`/${name}-rolled-1`, { aliases: { [`${name}-rolled`]: {}, [`${name}-split`]: {} } });
  await client.put(`/${name}-rolled-2`, {
    aliases: { [`${name}-rolled`]: { is_write_index: true }, [`${name}-split`]: {} },
  });
  await client.put(`/_ingest/pipeline/${name}`, { processors: [] });
  onTestFinished(() => client.delete(`/_ingest/pipeline/${name}`));
  const writer = await addUser({
    cluster: ['monitor'],
    indices: [{ names: [`${name}-*`], privileges: ['create_doc', 'auto_configure', 'view_index_metadata'] }],
  });
  await using proxy = await startProxy();
  proxy.ilmPolicies.set(name, { phases: {} });
  await using noIlm = await startProxy({
    async fault({ path, url }) {
      if (!path.startsWith('/_ilm/')) return undefined;
      const { status, body } = await createClient(engine).send('GET', url);
      return { status, body };
    },
  });
  const [root, weak, bare] = [login(proxy.url, admin), login(proxy.url, writer), login(noIlm.url, admin)].map(
    (it) => `${it} manage_template => false`,
  );
  const { code, all, failed } = await doctor(`output {
    elasticsearch { id => sound ${root} ilm_rollover_alias => "${name}-rolled" ilm_policy => "${name}" pipeline => "${name}" }
    elasticsearch { id => fresh ${root} ilm_rollover_alias => "${name}-new" }
    elasticsearch { id => wrong ${root} ilm_rollover_alias => "${name}-split" ilm_policy => "none" pipeline => "${name}-none" }
    elasticsearch { id => weak ${weak} ilm_rollover_alias => "${name}-new" pipeline => "${name}" }
    elasticsearch { id => daily ${weak} index => "${name}-%{+yyyy}" }
    elasticsearch { id => plain ${bare} data_stream => false }
    elasticsearch { id => asks ${bare} ilm_rollover_alias => "${name}-rolled" }
  }`);
  expect(failed).toEqual({
    'wrong failed the lifecycle policy none': says(/not found.*Create it/),
    [`wrong failed the target ${name}-split`]: says(/no write index.*is_write_index/),
    [`wrong failed the ingest pipeline ${name}-none`]: says(/does not exist.*Create it/),
    'weak failed the lifecycle policy logstash-policy': says(/may not make it.*manage_ilm/),
    [`weak failed the right to write to ${name}-new`]: says(`Grant manage on ${name}-new and ${name}-new-*.`),
    'asks failed the lifecycle policy logstash-policy': says(/no handler.*ilm_enabled => false/),
  });
  expect(all).toMatchObject({
    [`sound ok the lifecycle policy ${name}`]: expect.anything(),
    [`sound ok the target ${name}-rolled`]: says('it exists'),
    [`sound ok the ingest pipeline ${name}`]: expect.anything(),
    'fresh ok the lifecycle policy logstash-policy': says('the first write makes it'),
    [`fresh ok the target ${name}-new`]: says('the first write makes it'),
    [`weak skipped the ingest pipeline ${name}`]: says('read_pipeline'),
    [`daily warning the right to read ${name}-${new Date().getUTCFullYear()}`]: says(`Grant read on ${name}-*.`),
    'plain warning the lifecycle policy logstash-policy': says('no ILM'),
  });
  expect([code, [...proxy.ilmPolicies.keys()]]).toEqual([1, [name]]);
});

test('every failure is listed at once, with its remedy', async () => {
  const { url, ...admin } = currentStack();
  const name = uniqueName('doc');
  await adminClient().load(name, [{ updated: '2026-01-01T00:00:00Z' }]);
  await adminClient().put(`/${name}-frozen`, { settings: { 'index.blocks.write': true } });
  const reader = await addUser({ cluster: ['monitor'], indices: [{ names: [name], privileges: ['read'] }] });
  const authority = await createAuthority();
  onTestFinished(() => authority.remove());
  await using untrusted = await startProxy({ tls: await authority.issue('server') });
  const dead = `http://127.0.0.1:${await freePort()}`;
  const [root, weak] = [login(url, admin), login(url, reader)];
  const template = { index_patterns: [`${name}-t*`], template: { mappings: { properties: { a: { type: 'nope' } } } } };
  const file = `${folderWith({ 't.json': JSON.stringify(template) })}/t.json`;
  const { code, failed, all, cwd } = await doctor(`input {
      elasticsearch { id => first ${login(dead, { username: '${NO_USER}', password: '${NO_PASSWORD}' })} }
      elasticsearch { id => nowhere hosts => "\${NO_HOSTS}" index => "a" }
      elasticsearch { id => pattern ${root} index => "${name}-none*" }
      elasticsearch { id => two ${root} index => "${name}" tracking_field => "updatd" query => '{"query":{"trem":{}}}' }
      elasticsearch { id => esql ${root} query_type => esql query => "FROM ${name} | KEEP nope" }
      sqs { id => inbox queue => "${name}" }
    }
    filter {
      elasticsearch { id => lookup ${weak} index => "${name}-frozen" query => "a:%{a}" }
      elasticsearch { id => join ${root} query_type => esql query => "FROM ${name} | KEEP nope" target => "t" }
      grok { match => { "message" => "%{NO_SUCH_PATTERN}" } }
    }
    output {
      elasticsearch { id => tls ${login(untrusted.url, admin)} }
      elasticsearch { id => wrong ${login(url, { ...reader, password: 'not-the-password' })} index => "x" }
      elasticsearch { id => weak ${weak} index => "${name}-copy" manage_template => true }
      elasticsearch { id => frozen ${root} index => "${name}-frozen" }
      elasticsearch { id => template ${root} index => "${name}-t" template => "${file}" template_name => "${name}" }
      sqs { id => outbox queue => "https://sqs.${admin.aws.region}.amazonaws.com/${admin.aws.accountId}/${name}" }
      http { id => hook url => "${dead}/hook" http_method => post }
    }`);
  expect(failed).toEqual({
    '- failed ${NO_USER}': says(/secrets add NO_USER/),
    '- failed ${NO_PASSWORD}': says(/secrets add NO_PASSWORD/),
    '- failed ${NO_HOSTS}': says(/no value/),
    '- failed loading': says(/NO_SUCH_PATTERN/),
    [`first failed the host ${dead}`]: says(/ECONNREFUSED.*its port/),
    [`pattern failed reading ${name}-none*`]: says(/matches no index/),
    'two failed the query': says(/trem/),
    'two failed the tracking field updatd': says(/Did you mean.*updated/),
    'esql failed the query': says(/Unknown column \[nope\]/),
    [`inbox failed reading the queue ${name}`]: says(/name, region and account/),
    [`lookup failed reading ${name}-frozen`]: says(/Grant the privilege read/),
    'join failed the query': says(/Unknown column/),
    [`tls failed the host ${untrusted.url}`]: says(/ssl_certificate_authorities/),
    'wrong failed the credentials': says(/401.*Correct the user/),
    [`weak failed the right to write to ${name}-copy`]: says(/Grant create_doc and auto_configure/),
    'weak failed the template ecs-logstash': says(/manage_index_templates/),
    [`frozen failed the target ${name}-frozen`]: says(/index.blocks.write/),
    [`template failed the template ${name}`]: says(/nope.*Mend it/),
    [`outbox failed sending to the queue ${name}`]: says(/name, region and account/),
    [`hook failed the host ${dead}`]: says(/ECONNREFUSED/),
  });
  expect([code, all['nowhere skipped all that it needs']]).toEqual([1, says(/NO_HOSTS/)]);
  const { stdout } = await stashless(['doctor'], { cwd, env: childEnvironment() });
  expect(stdout).toMatch(/input at pipelines\/main.conf:2:7\n {4}FAILED +the host .*\n {13}Check the host/);
  expect(stdout).toMatch(/\n20 failed, \d+ ok, .*not tried\.\n$/);
});
