/* SPDX-License-Identifier: GPL-2.0-or-later */

/* libre 1.1 checks no certificate, and 2.0 no address, so this is done on its
 * OpenSSL context. */
#define USE_OPENSSL

#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include "options.h"
#include "tls.h"

static al_err_t refusal;

static char *domain(void)
{
	static char name[AL_ID_MAX + 1];

	snprintf(name, sizeof(name), "%.*s",
			AL_FMT(al_id_domain(al_id_str(&al_options.user))));
	return name;
}

static bool names(X509 *certificate, const char *host)
{
	return X509_check_ip_asc(certificate, host, 0) == 1
		   || X509_check_host(certificate, host, 0,
					  X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS, NULL)
					  == 1;
}

/* A SIP server may be certified for its domain instead (RFC 5922 7.3). */
static int check_certificate(X509_STORE_CTX *chain, void *arg)
{
	X509 *certificate = X509_STORE_CTX_get0_cert(chain);

	(void)arg;
	refusal.text[0] = '\0';
	if(X509_verify_cert(chain) != 1) {
		al_fail(&refusal, "its certificate is not trusted: %s",
				X509_verify_cert_error_string(X509_STORE_CTX_get_error(chain)));
	} else if(!names(certificate, al_options.server_host)
			  && !names(certificate, domain())) {
		X509_STORE_CTX_set_error(chain, X509_V_ERR_HOSTNAME_MISMATCH);
		al_fail(&refusal, "its certificate names neither %s nor %s",
				al_options.server_host, domain());
	}
	return !refusal.text[0];
}

/* RFC 6066 3 allows no address as the server's name. */
static void name_server(const SSL *connection, int where, int result)
{
	struct sa address;
	bool by_address = sa_set_str(&address, al_options.server_host, 0) == 0;

	(void)result;
	if((where & SSL_CB_HANDSHAKE_START) && !SSL_is_server(connection))
		(void)SSL_set_tlsext_host_name((SSL *)connection,
				by_address ? domain() : al_options.server_host);
}

static int trust(SSL_CTX *context, const char *ca_file, al_err_t *err)
{
	if(!ca_file)
		return SSL_CTX_set_default_verify_paths(context) == 1
					   ? 0
					   : al_fail(err, "the system has no authorities");
	if(access(ca_file, R_OK) < 0)
		return al_fail(err, "%s", strerror(errno));
	return SSL_CTX_load_verify_locations(context, ca_file, NULL) == 1
				   ? 0
				   : al_fail(err, "it holds no certificate in PEM");
}

struct tls *al_tls_new(const char *ca_file, al_err_t *err)
{
	struct tls *tls = NULL;
	SSL_CTX *context;

	if(tls_alloc(&tls, TLS_METHOD_SSLV23, NULL, NULL)) {
		al_fail(err, "TLS cannot be started");
		return NULL;
	}
	context = tls_openssl_context(tls);
	(void)SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
	SSL_CTX_set_cert_verify_callback(context, check_certificate, NULL);
	SSL_CTX_set_info_callback(context, name_server);
	return trust(context, ca_file, err) == 0 ? tls : mem_deref(tls);
}

const char *al_tls_refusal(void)
{
	return refusal.text[0] ? refusal.text : NULL;
}
