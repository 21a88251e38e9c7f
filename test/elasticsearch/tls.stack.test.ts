import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { openConnection } from '../../lib/elasticsearch/connection.ts';
import { indexWith, reading } from '../inputs/elasticsearch/engine.ts';
import { credentials, numbered, openOutput, openProxy, uniqueWord } from '../outputs/elasticsearch/support.ts';
import { createAuthority, currentStack } from '../stack/index.ts';
import { folderWith } from '../support/folder.ts';
import { requestFor, tryLoad } from '../support/pipeline.ts';

const authority = createAuthority({ name: 'Ours' });
// The same name, so that only a signature tells the two apart.
const stranger = createAuthority({ name: 'Ours' });
const server = authority.issue('server');
const client = authority.issue('client');
const dataset = uniqueWord('tls');
const trust = `ssl_certificate_authorities => "${authority.certFile}"`;
const serving = { cert: server.chain, key: server.key };
const mutual = { ...serving, ca: authority.cert, requestCert: true };
afterAll(() => [authority, stranger].forEach((it) => void it.remove()));

async function writeTo(url, options, env = {}) {
  const text = `hosts => "${url}" ${credentials()} data_stream_dataset => "${dataset}" ${options}`;
  return (await (await openOutput(text, { env })).statuses(numbered(1)))[0];
}

async function infoFrom(url, settings) {
  const { username: user, password } = currentStack();
  const connection = await openConnection({ hosts: [url], user, password, ...settings }, requestFor('').request);
  onTestFinished(connection.close);
  return connection.info();
}

test('a port that has no TLS is named as such', async () => {
  await expect(infoFrom(currentStack().url.replace('http:', 'https:'), {})).rejects.toThrow('does not speak TLS');
});

describe('trust', () => {
  test.each([
    ['a PEM file', () => trust],
    ['several files', () => `ssl_certificate_authorities => ["${stranger.certFile}", "${authority.certFile}"]`],
    ['PEM text', () => 'ssl_certificate_authorities => "${CA}"'],
    ['a fingerprint', () => `ca_trusted_fingerprint => "${authority.fingerprint}"`],
    [
      'a fingerprint with colons',
      () => `ca_trusted_fingerprint => "${new X509Certificate(authority.cert).fingerprint256}"`,
    ],
    [
      'a jks truststore without its password',
      () => `ssl_truststore_path => "${authority.truststore('jks', 'store-pw')}"`,
    ],
    ['no verification', () => 'ssl_verification_mode => none'],
    ...(['pkcs12', 'jks'] as const).map((type) => [
      `a ${type} truststore`,
      () => `ssl_truststore_path => "${authority.truststore(type, 'store-pw')}" ssl_truststore_password => "store-pw"`,
    ]),
  ])('%s', async (_, options) => {
    const { url } = await openProxy({ tls: serving });
    expect(await writeTo(url, options(), { CA: authority.cert })).toBe('delivered');
  });

  test.each([
    ['DER', new X509Certificate(authority.cert).raw],
    ['UTF-16 with CRLF', Buffer.from(`\ufeff${authority.cert.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['UTF-8 with a byte-order mark and notes', `\ufeffBag Attributes\n${authority.cert}`],
  ])('a certificate saved as %s', async (_, content) => {
    const { url } = await openProxy({ tls: serving });
    const file = join(folderWith({ 'ca.cer': content }), 'ca.cer');
    expect(await writeTo(url, `ssl_certificate_authorities => "${file}"`)).toBe('delivered');
  });

  const pinned = { ca_trusted_fingerprint: [authority.fingerprint] };
  const impostor = stranger.issue('server');
  const elsewhere = authority.issue('elsewhere', { hosts: ['elsewhere.invalid'] });
  const misnamed = { cert: elsewhere.chain, key: elsewhere.key };

  test.each([
    ['an unknown authority', serving, {}, /set ssl_certificate_authorities or ca_trusted_fingerprint/],
    ['another authority', serving, { ssl_certificate_authorities: [{ file: stranger.certFile }] }, /not trusted/],
    ['another fingerprint', serving, { ca_trusted_fingerprint: [stranger.fingerprint] }, /does not chain/],
    [
      'a copy of the pinned authority',
      { cert: impostor.cert + authority.cert, key: impostor.key },
      pinned,
      /not trusted/,
    ],
    ['another name under the pinned authority', misnamed, pinned, /host name/],
    ['another name', misnamed, { ssl_certificate_authorities: [{ file: authority.certFile }] }, /host name/],
  ])('%s is sent nothing', async (_, tls, settings, message) => {
    const proxy = await openProxy({ tls });
    await expect(infoFrom(proxy.url, settings)).rejects.toThrow(message);
    expect(proxy.requests).toEqual([]);
  });

  test('a certificate that names the pinned authority as its issuer, but has a wrong signature, is sent nothing', async () => {
    const raw = Buffer.from(new X509Certificate(server.cert).raw);
    raw[raw.length - 1] ^= 1;
    const proxy = await openProxy({
      tls: { cert: new X509Certificate(raw).toString() + authority.cert, key: server.key },
    });
    await expect(infoFrom(proxy.url, pinned)).rejects.toThrow(/CERT_SIGNATURE_FAILURE/);
    expect(proxy.requests).toEqual([]);
  });

  test('the certificate mode checks the chain but not the name', async () => {
    const { url } = await openProxy({ tls: misnamed });
    await expect(infoFrom(url, { ...pinned, ssl_verification_mode: 'certificate' })).resolves.toBeDefined();
    await expect(infoFrom(url, { ssl_verification_mode: 'certificate' })).rejects.toThrow(/not trusted/);
  });
});

describe('client certificates', () => {
  const keystore = (path) => `ssl_keystore_path => "${path}" ssl_keystore_password => "store-pw"`;

  function ellipticStore(...flags) {
    const [key, crt, p12] = ['ec.key', 'ec.crt', 'ec.p12'].map((name) => join(authority.folder, name));
    const openssl = (...args) => execFileSync('openssl', args.flat(), { stdio: 'pipe' });
    const request = 'req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=client'.split(' ');
    writeFileSync(crt, openssl(request, '-keyout', key));
    writeFileSync(
      crt,
      openssl('x509', '-req', '-in', crt, '-CA', authority.certFile, '-CAkey', authority.keyFile, '-set_serial', '7'),
    );
    openssl('pkcs12', '-export', '-in', crt, '-inkey', key, '-passout', 'pass:store-pw', '-out', p12, flags);
    return p12;
  }

  test.each([
    ['PEM files', () => `ssl_certificate => "${client.certFile}" ssl_key => "${client.keyFile}"`],
    ['PEM from variables', () => 'ssl_certificate => "${CERT}" ssl_key => "${KEY}"'],
    ['PEM whose line ends were escaped', () => 'ssl_certificate => "${CERT}" ssl_key => "${FLAT}"'],
    ['PKCS12', () => keystore(client.keystore('pkcs12', 'store-pw'))],
    ['PKCS12 with RC2', () => keystore(ellipticStore('-legacy'))],
    ['JKS', () => keystore(client.keystore('jks', 'store-pw'))],
    ['PKCS12 with an elliptic key and no alias', () => keystore(ellipticStore())],
    [
      'PKCS12 with older ciphers',
      () => keystore(ellipticStore('-certpbe', 'PBE-SHA1-3DES', '-keypbe', 'PBE-SHA1-3DES')),
    ],
  ])('%s', async (_, options) => {
    const proxy = await openProxy({ tls: mutual });
    const env = { CERT: client.cert, KEY: client.key, FLAT: client.key.replaceAll('\n', '\\n') };
    expect(await writeTo(proxy.url, `${trust} ${options()}`, env)).toBe('delivered');
    expect(proxy.requests.at(-1).clientName).toBe('client');
  });

  test('without one, a server that wants one is an outage', async () => {
    const { url } = await openProxy({ tls: mutual });
    const settings = { ssl_certificate_authorities: [{ file: authority.certFile }] };
    await expect(infoFrom(url, settings)).rejects.toMatchObject({ kind: 'network', passing: true });
  });

  test.each([
    [() => `ssl_certificate => "${client.certFile}"`, /ssl_certificate needs ssl_key/],
    [() => `ssl_certificate => "${client.certFile}" ssl_key => "${server.keyFile}"`, /not the key of/],
    [() => `ssl_certificate => "${client.certFile}" ssl_key => "${client.certFile}"`, /no PEM private key/],
    [() => `ssl_certificate => "${client.certFile}" ssl_key => "\${CUT}"`, /cannot use the PEM text/],
    [() => keystore(client.keystore('pkcs12', 'another')), /cannot open .* ssl_keystore_password/],
    [() => keystore(client.keystore('jks', 'another')), /cannot open .* ssl_keystore_password/],
    [() => keystore(client.certFile), /it is PEM, not PKCS12 or JKS/],
    [() => `${keystore(client.certFile)} ssl_certificate => "${client.certFile}"`, /cannot both be set/],
    [() => `${trust} ssl_truststore_path => "${client.certFile}"`, /cannot both be set/],
    [() => `ssl_certificate_authorities => "${client.keyFile}"`, /holds no certificate/],
  ])('a mistake is refused at load: %#', async (options, message) => {
    const key = readFileSync(client.keyFile, 'utf8');
    const text = `output { elasticsearch { hosts => "https://127.0.0.1:1" ${options()} } }`;
    const { errors, report } = await tryLoad(text, { env: { CUT: key.slice(0, 400) } });
    expect(errors).toEqual([expect.stringMatching(message)]);
    expect(report).not.toContain(key.split('\n')[2]);
  });
});

test.each([
  [{ maxVersion: 'TLSv1.2' }, { ssl_supported_protocols: ['TLSv1.2'] }, { ssl_supported_protocols: ['TLSv1.3'] }],
  [
    { maxVersion: 'TLSv1.1', minVersion: 'TLSv1.1', ciphers: 'DEFAULT:@SECLEVEL=0' },
    { ssl_supported_protocols: ['TLSv1.1', 'TLSv1.2'] },
    {},
  ],
  [
    { ciphers: 'ECDHE-RSA-AES128-GCM-SHA256' },
    { ssl_cipher_suites: ['TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256'] },
    { ssl_cipher_suites: ['TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256'] },
  ],
  [
    { ciphers: 'TLS_AES_128_GCM_SHA256' },
    { ssl_cipher_suites: ['TLS_AES_128_GCM_SHA256'] },
    { ssl_cipher_suites: ['TLS_AES_256_GCM_SHA384'] },
  ],
])('protocols and cipher suites decide whether %o is reached', async (limits, fitting, other) => {
  const { url } = await openProxy({ tls: { ...serving, ...limits } });
  await expect(infoFrom(url, { ssl_verification_mode: 'none', ...fitting })).resolves.toBeDefined();
  await expect(infoFrom(url, { ssl_verification_mode: 'none', ...other })).rejects.toMatchObject({ kind: 'network' });
});

test.each([
  ['key-id:key-secret', 'a2V5LWlkOmtleS1zZWNyZXQ='],
  ['a2V5LWlkOmtleS1zZWNyZXQ=', 'a2V5LWlkOmtleS1zZWNyZXQ='],
  ['essu_VFZGblZreFhT=', 'essu_VFZGblZreFhT='],
])('the api_key %s reaches a cloud_id as %s', async (written, sent) => {
  const { port } = await openProxy({ tls: serving, apiKeys: { [sent]: true } });
  const id = `name:${Buffer.from(`0.0.1:${port}$127$kibana`).toString('base64')}`;
  const output = await openOutput(
    `cloud_id => "${id}" api_key => "${written}" ${trust} data_stream_dataset => "${dataset}"`,
  );
  expect(await output.statuses(numbered(1))).toEqual(['delivered']);
});

describe('a forward proxy', () => {
  async function startForwardProxy(port) {
    const seen = [];
    const allowed = (request) => {
      seen.push(`${request.method} ${request.url}`);
      return request.headers['proxy-authorization'] === `Basic ${btoa('gate:p@ss/word')}`;
    };
    const forward = createServer((request, response) => {
      if (!allowed(request)) return void response.writeHead(407).end();
      const { pathname, search } = new URL(request.url);
      const target = {
        host: '127.0.0.1',
        port,
        path: pathname + search,
        method: request.method,
        headers: request.headers,
      };
      request.pipe(httpRequest(target, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))));
    }).on('connect', (request, socket) => {
      if (!allowed(request)) return void socket.end('HTTP/1.1 407 No\r\n\r\n');
      const upstream = connect(port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      socket
        .on('error', () => upstream.destroy())
        .pipe(upstream.on('error', () => socket.destroy()))
        .pipe(socket);
    });
    await once(forward.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void forward.close());
    return { seen, place: `127.0.0.1:${forward.address().port}` };
  }

  test('tunnels TLS, which is still verified', async () => {
    const { url, port, requests } = await openProxy({ tls: serving });
    const { seen, place } = await startForwardProxy(port);
    expect(await writeTo(url, `${trust} proxy => "http://gate:p@ss/word@${place}"`)).toBe('delivered');
    expect(seen).toEqual([`CONNECT 127.0.0.1:${port}`]);
    expect(requests[0].headers['proxy-authorization']).toBeUndefined();
    await expect(infoFrom(url, { proxy: `http://gate:p%40ss%2Fword@${place}` })).rejects.toThrow(/not trusted/);
    await expect(infoFrom(url, { proxy: place })).rejects.toThrow(/proxy .* answered 407/);
  });

  test.each([
    ['cluster.example', '', 'gzip'],
    ['cluster.example', 'compression_level => 0', undefined],
    ['127.0.0.1', '', undefined],
  ])('an input on %s with %j asks for pages in %s', async (host, options, encoding) => {
    const { port, requests } = await openProxy();
    const { place } = await startForwardProxy(port);
    const index = await indexWith({}, [{ n: 1 }]);
    const poller = await reading(`index => "${index}" proxy => "http://gate:p@ss/word@${place}" ${options}`, {
      url: `http://${host}:${port}`,
    });
    expect((await poller.drain()).events).toHaveLength(1);
    expect(requests.find(({ path }) => path === '/_search').headers['accept-encoding']).toBe(encoding);
  });

  test('takes plain requests by their whole URL', async () => {
    const { url, port } = await openProxy();
    const { seen, place } = await startForwardProxy(port);
    expect(await writeTo(url, `proxy => "http://gate:p@ss/word@${place}"`)).toBe('delivered');
    expect(seen).toEqual([`GET ${url}/`, expect.stringContaining(`POST ${url}/_bulk?`)]);
  });
});
